find_package(CLI11 2 REQUIRED)
find_package(spdlog REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(yand_app ${sources})
set_target_properties(yand_app PROPERTIES OUTPUT_NAME yand UNITY_BUILD ${YAND_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(cli/command_line.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(yand_app PRIVATE .)
# The time of a run is spent in the library, and -O1 compiles in half the time.
target_compile_options(yand_app PRIVATE $<$<CONFIG:Release>:-O1> $<$<BOOL:${YAND_SANITIZE}>:-O0>)
target_link_libraries(yand_app PRIVATE yand::yand yand_internals CLI11::CLI11 spdlog::spdlog_header_only)
# Loading the shared C++ library takes longer than a small solve.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND NOT YAND_SANITIZE AND NOT YAND_SANITIZE_THREADS)
  include(CheckLinkerFlag)
  check_linker_flag(CXX "-static-libstdc++;-static-libgcc" YAND_HAVE_STATIC_RUNTIME)
  if(YAND_HAVE_STATIC_RUNTIME)
    target_link_options(yand_app PRIVATE -static-libstdc++ -static-libgcc LINKER:--as-needed)
  endif()
  include(CheckCXXSymbolExists)
  check_cxx_symbol_exists(__GLIBC__ cstdlib YAND_HAVE_GLIBC)
  if(YAND_HAVE_GLIBC AND NOT CMAKE_CXX_FLAGS MATCHES "sanitize")  # see cli/heap.cpp
    target_compile_definitions(yand_app PRIVATE YAND_WRAP_MALLOC)
    target_link_options(yand_app PRIVATE LINKER:--wrap=malloc)
  endif()
endif()

# The manual page and the completion come from the executable's own table of flags.
add_custom_command(TARGET yand_app POST_BUILD
                   COMMAND yand_app --describe man > yand.1
                   COMMAND yand_app --describe bash > yand.bash)
