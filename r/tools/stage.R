# Copies into the package what it needs from outside r/: the engine's sources, and the files of each
# library that they include, with the licences.
#   Rscript stage.R REPOSITORY PACKAGE

# Each library's folder of headers, and the sources that are compiled.
libraries <- list(
  boost_math = list(title = "Boost.Math", licence = "BSL-1.0", headers = "include"),
  cli11 = list(title = "CLI11", licence = "BSD-3-Clause", headers = "include"),
  eigen = list(title = "Eigen", licence = "MPL-2.0", headers = "."),
  fast_float = list(title = "fast_float", licence = "Apache-2.0", headers = "include"),
  fmt = list(title = "{fmt}", licence = "MIT", headers = "include", sources = "src/format.cc"),
  highway = list(title = "Highway", licence = "Apache-2.0", headers = "."),
  json = list(title = "JSON for Modern C++", licence = "MIT", headers = "include"),
  tomlplusplus = list(title = "toml++", licence = "MIT", headers = "include"),
  utf8proc = list(title = "utf8proc", licence = "MIT", headers = ".", sources = "utf8proc.c"),
  zlib = list(
    title = "zlib",
    licence = "Zlib",
    headers = ".",
    sources = c("adler32.c", "crc32.c", "inffast.c", "inflate.c", "inftrees.c", "zutil.c")
  )
)

# The address and the hash that the engine's own build pins.
pin_of <- function(name, repository) {
  text <- paste(readLines(file.path(repository, "cmake", "Fetch.cmake")), collapse = " ")
  found <- regmatches(text, regexec(sprintf("set\\(pin_%s (\\S+) +([0-9a-f]+)\\)", name), text))
  list(url = found[[1]][2], hash = found[[1]][3])
}

sha256_of <- function(file) {
  tool <- if (nzchar(Sys.which("sha256sum"))) "sha256sum" else c("shasum", "-a", "256")
  substr(system2(tool[1], tool[-1], stdin = file, stdout = TRUE), 1, 64)
}

# NULL if the address cannot be reached.
download_library <- function(pin) {
  archive <- file.path(tempfile(), basename(pin$url))
  dir.create(dirname(archive))
  status <- tryCatch(
    suppressWarnings(utils::download.file(pin$url, archive, quiet = TRUE, mode = "wb")),
    error = function(fault) 1
  )
  if (status != 0) {
    return(NULL)
  }
  if (sha256_of(archive) != pin$hash) {
    stop(pin$url, " does not have the pinned hash", call. = FALSE)
  }
  utils::untar(archive, exdir = dirname(archive))
  list.dirs(dirname(archive), recursive = FALSE)
}

debian_sources <- function(repository, pin) {
  advice <- paste0(
    pin$url,
    " cannot be downloaded. Unpack the libraries of cmake/Fetch.cmake in a folder, ",
    "each under its name there, and name that folder in RISKSET_SOURCES."
  )
  if (!nzchar(Sys.which("apt-get"))) {
    stop(advice, call. = FALSE)
  }
  message("riskset: ", pin$url, " cannot be downloaded, so the libraries come from Debian")
  folder <- system2(file.path(repository, "tests", "platforms", "debian-sources"), stdout = TRUE)
  if (!is.null(attr(folder, "status"))) {
    stop(advice, call. = FALSE)
  }
  folder
}

find_libraries <- function(repository) {
  folder <- Sys.getenv("RISKSET_SOURCES")
  if (!nzchar(folder)) {
    folder <- file.path(repository, "build", "sources")
  }
  found <- character()
  for (name in names(libraries)) {
    pin <- pin_of(name, repository)
    downloaded <- if (!dir.exists(file.path(folder, name))) {
      fetched <- download_library(pin)
      if (is.null(fetched)) {
        folder <- debian_sources(repository, pin)
      }
      fetched
    }
    found[name] <- normalizePath(if (is.null(downloaded)) file.path(folder, name) else downloaded)
  }
  found
}

copy_files <- function(files, from, to) {
  for (folder in unique(dirname(file.path(to, files)))) {
    dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  }
  stopifnot(file.copy(file.path(from, files), file.path(to, files), copy.mode = FALSE))
}

stage_engine <- function(repository, to) {
  files <- unlist(lapply(c("cuda", "host", "include"), function(folder) {
    file.path(folder, dir(file.path(repository, folder), "[.](h|[ch]pp|cuh?)$", recursive = TRUE))
  }))
  # The command, and the readers of files that R reads itself.
  unneeded <- "^host/(cli|platform/process|files/data_sets|files/workbooks)/.*[.]cpp$"
  copy_files(grep(unneeded, files, value = TRUE, invert = TRUE), repository, to)
}

# Conditions are not looked at, so these are the files that any system may include.
includes_of <- function(file) {
  lines <- readLines(file, warn = FALSE)
  pattern <- "^\\s*#\\s*include\\s*[<\"]([^>\"]+)[>\"].*"
  sub(pattern, "\\1", grep(pattern, lines, value = TRUE, useBytes = TRUE), useBytes = TRUE)
}

included_from <- function(files, roots) {
  seen <- character()
  while (length(files) > 0) {
    places <- unlist(lapply(files, function(file) {
      outer(c(if (file %in% seen) dirname(file), roots), includes_of(file), file.path)
    }))
    places <- unique(normalizePath(places[utils::file_test("-f", places)], winslash = "/"))
    files <- setdiff(places, seen)
    seen <- c(seen, files)
  }
  seen
}

# CRAN allows no pragma that silences a warning.
copy_without_silencers <- function(from, to) {
  lines <- readLines(from, warn = FALSE)
  silencers <- grepl("^\\s*#\\s*pragma (GCC|clang) diagnostic ignored", lines, useBytes = TRUE)
  dir.create(dirname(to), recursive = TRUE, showWarnings = FALSE)
  connection <- file(to, "wb")
  on.exit(close(connection))
  writeLines(lines[!silencers], connection, useBytes = TRUE)
}

stage_library <- function(library, folder, users, to) {
  root <- normalizePath(file.path(folder, library$headers), winslash = "/")
  sources <- file.path(folder, library$sources)
  for (file in included_from(c(users, sources), root)) {
    copy_without_silencers(file, file.path(to, substring(file, nchar(root) + 2)))
  }
  for (file in sources) {
    copy_without_silencers(file, file.path(to, basename(file)))
  }
}

write_credits <- function(folders, repository, to) {
  lines <- c(
    "The source package holds parts of these libraries, in src/libraries. They are unchanged,",
    "but that the pragmas which silence a compiler's warnings are taken out. Each file keeps its",
    "authors' notice, and the folder 'licences' beside this file has their terms.",
    ""
  )
  for (name in names(libraries)) {
    terms <- dir(folders[name], "^(LICENSE|COPYING)")
    terms <- terms[utils::file_test("-f", file.path(folders[name], terms))]
    copy_files(terms, folders[name], file.path(to, "licences", name))
    library <- libraries[[name]]
    lines <- c(
      lines,
      sprintf("%s (%s)", library$title, library$licence),
      paste0("  ", pin_of(name, repository)$url)
    )
  }
  writeLines(lines, file.path(to, "COPYRIGHTS"))
}

stage <- function(repository, package) {
  folders <- find_libraries(repository)
  engine <- file.path(package, "src", "engine")
  unlink(file.path(package, c("src/engine", "src/libraries", "inst/licences")), recursive = TRUE)
  stage_engine(repository, engine)

  # One file stands for all of ours, so that they are read once.
  ours <- dir(file.path(package, "src"), "[.](h|[ch]pp|cuh?)$", recursive = TRUE, full.names = TRUE)
  users <- tempfile()
  writeLines(sprintf("#include <%s>", unique(unlist(lapply(ours, includes_of)))), users)
  for (name in names(libraries)) {
    stage_library(libraries[[name]], folders[name], users, file.path(package, "src", "libraries"))
  }
  write_credits(folders, repository, file.path(package, "inst"))
}

if (sys.nframe() == 0) {
  do.call(stage, as.list(normalizePath(commandArgs(TRUE), winslash = "/")))
}
