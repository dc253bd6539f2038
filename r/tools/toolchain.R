# What R's compiler is and takes, and whether the CUDA Toolkit is here.

is_windows <- .Platform$OS.type == "windows"

r_config <- function(name) {
  value <- system2(file.path(R.home("bin"), "R"), c("CMD", "config", name), stdout = TRUE)
  paste(value, collapse = " ")
}

compiler <- paste(vapply(c("CXX20", "CXX20STD", "CXX20FLAGS"), r_config, ""), collapse = " ")

succeeds <- function(command, lines, suffix = ".cpp") {
  source <- tempfile(fileext = suffix)
  writeLines(lines, source)
  line <- paste(command, shQuote(source), "-o", shQuote(tempfile()))
  system(line, ignore.stdout = TRUE, ignore.stderr = TRUE) == 0
}

compiles <- function(lines, flags = "") succeeds(paste(compiler, flags, "-c"), lines)

defines <- function(macro) compiles(c(paste("#ifndef", macro), "#error", "#endif"))

accepted <- function(...) Filter(function(flag) compiles("int answer;", flag), c(...))

require_compiler <- function() {
  test <- c(
    "#include <bit>",
    "#include <span>",
    "static_assert(std::bit_cast<long long>(0.) == 0);"
  )
  if (!nzchar(trimws(r_config("CXX20"))) || !compiles(test)) {
    stop("riskset needs a compiler for C++20, and R has '", compiler, "'", call. = FALSE)
  }
  if (.Machine$sizeof.pointer != 8 || .Platform$endian != "little") {
    stop("riskset needs a little-endian processor of 64 bits", call. = FALSE)
  }
}

output_of <- function(program, arguments) {
  tryCatch(
    suppressWarnings(system2(program, arguments, stdout = TRUE, stderr = TRUE)),
    error = function(fault) character()
  )
}

# Those of the local GPUs, or without any sm_75, whose PTX every later GPU compiles when it starts.
gpu_architectures <- function(nvcc) {
  local <- output_of("nvidia-smi", c("--query-gpu=compute_cap", "--format=csv,noheader"))
  known <- sub("sm_", "", output_of(nvcc, "--list-gpu-code"))
  both <- as.integer(intersect(sub(".", "", local, fixed = TRUE), known))
  if (any(both >= 70)) sort(both[both >= 70]) else 75L
}

# NULL if there is to be no CUDA back end.
find_cuda <- function() {
  wanted <- toupper(Sys.getenv("RISKSET_CUDA", "AUTO"))
  places <- Sys.which(c(Sys.getenv("CUDACXX", "nvcc"), "/usr/local/cuda/bin/nvcc"))
  nvcc <- unname(places[nzchar(places)][1])
  # On Windows nvcc works only with Microsoft's compiler. Versions before 12.0 have no C++20.
  usable <- wanted != "OFF" &&
    !is_windows &&
    !is.na(nvcc) &&
    succeeds(paste(shQuote(nvcc), "-std=c++20 -c"), "#include <curand_philox4x32_x.h>", ".cu")
  if (!usable) {
    lacking <- "no working nvcc 12.0 or later with cuRAND's header"
    if (wanted == "ON") {
      stop("RISKSET_CUDA is ON, and there is ", lacking, call. = FALSE)
    }
    message("riskset: ", if (wanted == "OFF") "as asked" else lacking, ", so no CUDA back end")
    return(NULL)
  }
  steps <- output_of(nvcc, c("--dryrun", "-c", "any.cu"))
  folders <- function(flag) {
    quoted <- unlist(regmatches(steps, gregexpr(sprintf("\"%s[^\"]+", flag), steps)))
    grep("stubs$", unique(substring(quoted, 4)), value = TRUE, invert = TRUE)
  }
  architectures <- gpu_architectures(nvcc)
  message("riskset: CUDA back end for architectures ", toString(architectures))
  list(
    nvcc = nvcc,
    headers = folders("-I"),
    libraries = folders("-L"),
    architectures = architectures
  )
}
