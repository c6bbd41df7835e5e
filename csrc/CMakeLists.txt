option(NUNIQUE_WERROR "Make warnings errors; for CI, never for a user's build" OFF)
set(NUNIQUE_SANITIZE "" CACHE STRING "What to pass to -fsanitize=, for tests")

if(NOT CMAKE_SIZEOF_VOID_P EQUAL 8)
  message(FATAL_ERROR "nunique needs a 64-bit platform")
endif()

file(GLOB sources CONFIGURE_DEPENDS
     base/*.c column/*.c text/*.c scheme/*.c sketch/*.c codec/*.c table/*.c foreign/*.c compare/*.c
     parquet/*.c ingest/*.c)
if(WIN32)
  list(FILTER sources EXCLUDE REGEX "_posix[.]c$")
else()
  list(FILTER sources EXCLUDE REGEX "_windows[.]c$")
endif()
add_library(nunique_core STATIC ${sources} kernels/dispatch.c kernels/scalar.c)
target_include_directories(nunique_core PUBLIC .)

if(NOT WIN32)
  find_package(Threads REQUIRED)
  target_link_libraries(nunique_core PUBLIC Threads::Threads)
endif()

# Stored floats must not depend on whether the CPU can fuse a multiply and an add.
if(MSVC)
  target_compile_options(nunique_core PRIVATE /fp:strict)
  set(avx2_flags /arch:AVX2)
  set(avx512_flags /arch:AVX512)
else()
  target_compile_options(nunique_core PRIVATE -ffp-contract=off)
  target_link_libraries(nunique_core PUBLIC m)
  set(avx2_flags -mavx2 -mbmi -mbmi2 -mlzcnt -mpopcnt)
  set(avx512_flags ${avx2_flags} -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl
                   -mprefer-vector-width=512)
endif()

if(NUNIQUE_SANITIZE)
  target_compile_options(nunique_core PUBLIC -fsanitize=${NUNIQUE_SANITIZE}
                                             -fno-sanitize-recover=all -fno-omit-frame-pointer -O1 -g1)
  target_compile_definitions(nunique_core PRIVATE NU_SANITIZED)
  target_link_options(nunique_core PUBLIC -fsanitize=${NUNIQUE_SANITIZE})
endif()

if(NUNIQUE_WERROR)
  target_compile_options(nunique_core PRIVATE -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)
endif()

# Ask the compiler what it targets: CMake's own variable is wrong in some cross-builds.
include(CheckCSourceCompiles)
function(check_target condition result)
  check_c_source_compiles("#if !(${condition})\n#error\n#endif\nint main(void) { return 0; }" ${result})
endfunction()
check_target("defined(__x86_64__) || defined(_M_X64)" targets_x86)
check_target("defined(__aarch64__) || defined(_M_ARM64)" targets_arm)

# Only a backend's own file gets its flags, so the rest runs on any CPU.
if(targets_x86)
  target_sources(nunique_core PRIVATE kernels/avx2.c kernels/avx512.c)
  set_source_files_properties(kernels/avx2.c PROPERTIES COMPILE_OPTIONS "${avx2_flags}")
  set_source_files_properties(kernels/avx512.c PROPERTIES COMPILE_OPTIONS "${avx512_flags}")
  target_compile_definitions(nunique_core PRIVATE NU_HAVE_X86_KERNELS)
elseif(targets_arm)
  target_sources(nunique_core PRIVATE kernels/neon.c)
  target_compile_definitions(nunique_core PRIVATE NU_HAVE_NEON_KERNELS)
endif()
