name: MinGW-w64
description: Makes MSYS2's GCC the compiler. It uses the same C runtime as Python does.
runs:
  using: composite
  steps:
    - id: msys2
      uses: msys2/setup-msys2@v2
      with:
        msystem: UCRT64
        install: mingw-w64-ucrt-x86_64-gcc mingw-w64-ucrt-x86_64-ninja
    - shell: bash
      env:
        MSYS2: ${{ steps.msys2.outputs.msys2-location }}
      run: |
        echo "$MSYS2\\ucrt64\\bin" >>"$GITHUB_PATH"
        printf 'CC=gcc\nCXX=g++\n' >>"$GITHUB_ENV"
