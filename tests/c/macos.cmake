# Cross-compiles for macOS with Zig, which brings clang, the system's C headers and a linker.
# CMAKE_SYSTEM_PROCESSOR must be given: aarch64 or x86_64.
set(CMAKE_SYSTEM_NAME Darwin)
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES CMAKE_SYSTEM_PROCESSOR)

# The program itself, since its launcher would start Python for every file.
execute_process(COMMAND python -c "import ziglang; print(ziglang.__path__[0])"
                OUTPUT_VARIABLE zig_folder OUTPUT_STRIP_TRAILING_WHITESPACE
                COMMAND_ERROR_IS_FATAL ANY)
set(CMAKE_C_COMPILER "${zig_folder}/zig" cc -target ${CMAKE_SYSTEM_PROCESSOR}-macos.11.0)
set(CMAKE_C_FLAGS_INIT "-g0 -fno-sanitize=undefined") # Zig turns both on unless it optimises.
set(CMAKE_C_CREATE_STATIC_LIBRARY "\"${zig_folder}/zig\" ar --format=darwin rcs <TARGET> <OBJECTS>")

# CMake insists on this tool, but nothing is installed.
set(CMAKE_INSTALL_NAME_TOOL true)

# Zig's linker makes no bundles, so the DuckDB extension becomes a shared library.
set(CMAKE_MODULE_LINKER_FLAGS_INIT -shared)
