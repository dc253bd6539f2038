# Writes src/Makevars, and the units that the engine is compiled in. It follows host/CMakeLists.txt.
# From the environment:
#   RISKSET_CUDA=OFF  leaves out the CUDA back end, and ON insists on it
#   RISKSET_LIBRARY   in a checkout, a folder with a built libriskset to link in place of compiling

toolchain <- new.env()
source("tools/toolchain.R", toolchain)

# Small folders share a unit, which shortens the build.
shared_units <- list(
  c("analysis", "commands", "intervals", "resampling", "significance"),
  c("population", "study"),
  c("data", "files"),
  c("backends", "cpu", "division", "platform", "schemes", "targets", "validation"),
  c("capi", "request")
)

# For each instruction set of x86, what Highway calls it and what it consists of.
avx2 <- c("avx2", "fma", "f16c", "bmi", "bmi2", "aes", "pclmul")
x86_sets <- list(
  scalar = list(level = "-O1"),
  baseline = list(highway = "HWY_SSE4", features = "sse4.2"),
  avx2 = list(highway = "HWY_AVX2", features = avx2, tune = "skylake"),
  avx512 = list(
    highway = "HWY_AVX3",
    tune = "skylake-avx512",
    features = c(avx2, "avx512f", "avx512vl", "avx512dq", "avx512bw", "avx512cd")
  )
)

engine_files <- function(folder, pattern = "[.]cpp$") {
  sort(dir(file.path("src", "engine", folder), pattern, recursive = TRUE), method = "radix")
}

# A list of what make needs to compile it.
unit <- function(name, files, flags = NULL, preamble = NULL) {
  source <- sprintf("units/%s.cpp", name)
  writeLines(c(preamble, sprintf("#include \"../%s\"", files)), file.path("src", source))
  list(
    object = sprintf("units/%s.o", name),
    command = paste(c("$(ENGINE_CXX)", flags, "-c", source), collapse = " ")
  )
}

host_units <- function(instruction_sets) {
  other_system <- if (toolchain$is_windows) "posix" else "windows"
  files <- engine_files("host")
  files <- files[!grepl(sprintf("^(cpu/.*/|backends/no_cuda|platform/%s/)", other_system), files)]
  group <- sub("/.*", "", files)
  for (folders in shared_units) {
    group[group %in% folders] <- folders[1]
  }
  group[grepl("/windows/", files)] <- "windows" # whose macros would reach the others
  definitions <- c(
    sprintf("-DRISKSET_HAS_%s", toupper(instruction_sets)),
    sprintf("-DRISKSET_VERSION='\"%s\"'", read.dcf("DESCRIPTION", "Version"))
  )
  lapply(unique(group), function(name) {
    # CLI11 is slow to optimise, and nothing there is slow to run.
    flags <- c(definitions, if (name == "capi") "-O1")
    unit(name, file.path("engine", "host", files[group == name]), flags)
  })
}

# GCC takes the instruction set of a whole file from a pragma, and Clang only from flags.
choice_of <- function(set) {
  if (is.null(set$features)) {
    return(list(flags = set$level))
  }
  tune <- sprintf("tune=%s", set$tune)
  flags <- c(
    if (set$highway == "HWY_SSE4") "-DHWY_DISABLE_PCLMUL_AES",
    # MinGW's GCC spills wide registers to places that are not aligned.
    if (toolchain$is_windows) toolchain$accepted("-Wa,-muse-unaligned-vector-move")
  )
  by_flags <- paste0("-m", c(set$features, tune))
  if (toolchain$defines("__clang__")) {
    return(list(flags = c(flags, by_flags)))
  }
  list(
    fallback = by_flags,
    flags = c(flags, "-DRISKSET_ISA_BY_PRAGMA", sprintf("-DHWY_BASELINE_TARGETS=%s", set$highway)),
    preamble = c(
      sprintf("#pragma GCC target(\"%s\")", paste(c(set$features, tune), collapse = ",")),
      # A function that missed the pragma would pass vectors in the wrong place.
      "#pragma GCC diagnostic error \"-Wpsabi\""
    )
  )
}

lane_units <- function(name, choice) {
  flags <- c(sprintf("-DRISKSET_ISA=%s", name), "-DHWY_COMPILE_ONLY_STATIC", "-O2", choice$flags)
  lapply(c("solver", "draws"), function(part) {
    folder <- file.path("host", "cpu", part)
    # The solver may fuse its products, but the draws may not.
    fusing <- if (part == "solver") "-ffp-contract=fast"
    files <- file.path("engine", folder, engine_files(folder))
    made <- unit(paste(name, part, sep = "_"), files, c(flags, fusing), choice$preamble)
    c(made, list(fallback = choice$fallback))
  })
}

instruction_sets <- function() {
  if (toolchain$defines("__x86_64__")) {
    return(lapply(x86_sets, choice_of))
  }
  # Highway declares its NEON functions for the crypto extension, which Apple's compiler has on.
  needs_flag <- toolchain$defines("__aarch64__") && !toolchain$defines("__APPLE__")
  list(baseline = list(flags = if (needs_flag) "-march=armv8-a+crypto"))
}

library_units <- function() {
  # utf8proc.c includes its data.
  in_c <- lapply(setdiff(dir("src/libraries", "[.]c$"), "utf8proc_data.c"), function(file) {
    list(
      object = sprintf("units/%so", sub("c$", "", file)),
      command = paste("$(ENGINE_CC) -c", file.path("libraries", file))
    )
  })
  c(in_c, list(unit("fmt", "libraries/format.cc"), unit("highway", "highway/runtime.cpp")))
}

cuda_units <- function(cuda) {
  if (is.null(cuda)) {
    return(list(unit("no_cuda", "engine/host/backends/no_cuda.cpp")))
  }
  ptx <- max(cuda$architectures)
  flags <- c("-Iengine/cuda", "-DRISKSET_CUDA_BACKEND_NAME='\"cuda\"'")
  on_host <- c(
    flags,
    sprintf("-isystem %s", shQuote(cuda$headers)),
    sprintf("-DRISKSET_PTX=%d", ptx),
    paste0("-DRISKSET_MACHINE_CODE=", paste(cuda$architectures, collapse = ","))
  )
  on_device <- c(
    shQuote(cuda$nvcc),
    "-std=c++20 -O2 -DNDEBUG --expt-relaxed-constexpr -Iengine/include",
    flags,
    "-Xcompiler=-fPIC,-fvisibility=hidden",
    sprintf("-gencode=arch=compute_%1$d,code=sm_%1$d", cuda$architectures),
    sprintf("-gencode=arch=compute_%1$d,code=compute_%1$d", ptx)
  )
  kernels <- lapply(engine_files("cuda", "[.]cu$"), function(file) {
    list(
      object = sprintf("units/%s.o", sub("[.]cu$", "", basename(file))),
      command = paste(c(on_device, "-c", file.path("engine/cuda", file)), collapse = " ")
    )
  })
  c(
    kernels,
    lapply(engine_files("cuda"), function(file) {
      unit(sub("[.]cpp$", "", basename(file)), file.path("engine/cuda", file), on_host)
    })
  )
}

# Products stay unfused: every back end must draw the same history. Debugging information would
# add half to the time of the build, and a hundred megabytes to the library.
compiler_lines <- function() {
  both <- c(
    toolchain$accepted("-g0", "-fvisibility=hidden", "-ffunction-sections", "-fdata-sections"),
    "-DNDEBUG -DUTF8PROC_STATIC -isystem libraries"
  )
  only_cxx <- c(
    "-fno-fast-math -ffp-contract=off",
    toolchain$accepted("-fno-math-errno", "-fvisibility-inlines-hidden"),
    "-Iengine/include -Iengine/host -DRISKSET_BUILDING -DBOOST_MATH_STANDALONE",
    if (toolchain$is_windows) "-isystem engine/host/platform/windows/include",
    if (toolchain$defines("__clang__")) "-DFMT_CONSTEVAL="
  )
  from_r <- function(...) vapply(c(..., "CPPFLAGS"), toolchain$r_config, "")
  c(
    paste(c("ENGINE_CC =", from_r("CC", "CFLAGS", "CPICFLAGS"), both), collapse = " "),
    paste(
      c("ENGINE_CXX =", toolchain$compiler, from_r("CXX20PICFLAGS"), both, only_cxx),
      collapse = " "
    )
  )
}

# Unused code is dropped, and with it whatever the libraries have that prints or aborts.
linker_flags <- function(cuda) {
  c(
    if (toolchain$defines("__APPLE__")) "-Wl,-dead_strip -liconv" else "-Wl,--gc-sections -pthread",
    if (!is.null(cuda)) c(sprintf("-L%s", shQuote(cuda$libraries)), "-lcudart_static -ldl -lrt")
  )
}

# Where a version of GCC cannot compile the lanes under a pragma, it is given the flags too.
rules_for <- function(unit) {
  rule <- sprintf("%s:\n\t%s -o $@", unit$object, unit$command)
  if (is.null(unit$fallback)) {
    return(rule)
  }
  again <- paste(c(unit$command, unit$fallback, "-o", unit$object), collapse = " ")
  c(
    paste(rule, "|| $(MAKE) -f units/Makefile $@-by-flags"),
    sprintf("%s-by-flags:\n\t%s", unit$object, again)
  )
}

compiling_makevars <- function() {
  unlink("src/units", recursive = TRUE)
  dir.create("src/units")
  cuda <- toolchain$find_cuda()
  sets <- instruction_sets()
  message("riskset: lanes for ", toString(names(sets)))
  # The linker keeps the first copy of an inline function, so the newest instructions come last.
  units <- c(
    host_units(names(sets)),
    cuda_units(cuda),
    library_units(),
    unlist(Map(lane_units, names(sets), sets), recursive = FALSE)
  )
  objects <- vapply(units, `[[`, "", "object")
  # R makes one file at a time, and CRAN allows two.
  jobs <- if (grepl("(^| )-?j", Sys.getenv("MAKEFLAGS"))) "" else "-j2"
  writeLines(
    c(
      compiler_lines(),
      paste(c("all:", objects), collapse = " "),
      unlist(lapply(units, rules_for))
    ),
    "src/units/Makefile"
  )
  c(
    "PKG_CPPFLAGS = -Iengine/include -isystem libraries",
    paste(c("PKG_LIBS =", objects, linker_flags(cuda)), collapse = " "),
    "all: $(SHLIB)",
    "$(SHLIB): units/built",
    "units/built:",
    sprintf("\t$(MAKE) %s -f units/Makefile", jobs),
    "\ttouch $@"
  )
}

linking_makevars <- function(folder) {
  c(
    paste0("PKG_CPPFLAGS = -I", shQuote(normalizePath("../include"))),
    sprintf("PKG_LIBS = -L%1$s -Wl,-rpath,%1$s -lriskset", shQuote(normalizePath(folder)))
  )
}

configure <- function() {
  toolchain$require_compiler()
  built <- Sys.getenv("RISKSET_LIBRARY")
  if (file.exists("../host/CMakeLists.txt") && file.exists("tools/stage.R") && !nzchar(built)) {
    staging <- new.env()
    source("tools/stage.R", staging)
    staging$stage(normalizePath(".."), ".")
  }
  if (!nzchar(built) && !dir.exists("src/engine")) {
    stop(
      "the folder r/ was taken out of its repository, which has the engine's sources. Install ",
      "with remotes::install_git(URL, subdir = \"r\", build = FALSE), or make a tarball with ",
      "scripts/r-package.",
      call. = FALSE
    )
  }
  lines <- if (nzchar(built)) linking_makevars(built) else compiling_makevars()
  writeLines(
    c("CXX_STD = CXX20", lines),
    if (toolchain$is_windows) "src/Makevars.win" else "src/Makevars"
  )
}

configure()
