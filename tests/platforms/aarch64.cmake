# Linux on 64-bit ARM, under qemu-user.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)
# What -march=native gives on a Graviton 3. The processor that runs the tests has SVE too.
set(CMAKE_CXX_FLAGS_INIT "-march=armv8.4-a+crypto+sve -Wno-psabi")
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -cpu max,sve128=on,pauth=off -L /usr/aarch64-linux-gnu)
