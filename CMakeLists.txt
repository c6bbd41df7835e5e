cmake_minimum_required(VERSION 3.20...4.1)
project(nunique LANGUAGES C)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

add_subdirectory(csrc)

# Without scikit-build-core this builds the C alone, with its tests.
if(NOT SKBUILD)
  enable_testing()
  add_subdirectory(tests/c)
  option(NUNIQUE_DUCKDB "Build the DuckDB extension too" OFF)
  if(NUNIQUE_DUCKDB)
    find_package(Python REQUIRED COMPONENTS Interpreter)
    add_subdirectory(csrc/duckdb)
  endif()
  return()
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module NumPy)
# In a cross-build, the Python that was found is not the one that will load the module.
set(Python_SOABI ${SKBUILD_SOABI})

set(bridge "${CMAKE_CURRENT_SOURCE_DIR}/src/nunique/_core")
file(GLOB bridge_sources CONFIGURE_DEPENDS "${bridge}/*.pyx" "${bridge}/*.pxi" "${bridge}/*.pxd")
foreach(module _native codes)
  add_custom_command(
    OUTPUT ${module}.c
    COMMAND Python::Interpreter -m cython -I "${CMAKE_CURRENT_SOURCE_DIR}/src"
            "${bridge}/${module}.pyx" --output-file ${module}.c
    DEPENDS ${bridge_sources}
    VERBATIM)
  python_add_library(${module} MODULE WITH_SOABI ${module}.c)
  target_link_libraries(${module} PRIVATE nunique_core)
  install(TARGETS ${module} DESTINATION nunique/_core)
endforeach()

target_include_directories(_native PRIVATE "${bridge}")
target_link_libraries(_native PRIVATE Python::NumPy)
target_compile_definitions(_native PRIVATE NPY_TARGET_VERSION=NPY_2_0_API_VERSION
                                           NPY_NO_DEPRECATED_API=NPY_2_0_API_VERSION)

add_subdirectory(csrc/duckdb)
