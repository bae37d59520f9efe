add_library(fuzz_readers OBJECT readers.cpp)
target_link_libraries(fuzz_readers PUBLIC yand::yand yand_internals)
target_compile_options(fuzz_readers PRIVATE $<$<CONFIG:Release>:-O1>)
add_executable(fuzz_replay replay.cpp)
target_link_libraries(fuzz_replay PRIVATE fuzz_readers)

# Some of the project's problems serve as seeds too.
set(text_problems framework/*.yand cheng-cheng-yau/*.yand)
set(json_problems *.json framework/*.json)
set(table_problems fitting/*.csv)

foreach(target text json nl table model)
  list(TRANSFORM ${target}_problems PREPEND ${PROJECT_SOURCE_DIR}/problems/)
  file(GLOB seeds CONFIGURE_DEPENDS seeds/${target}/* ${${target}_problems})
  add_test(NAME fuzz_seeds_${target} COMMAND fuzz_replay ${target} ${seeds})
  if(YAND_BUILD_FUZZERS)
    file(COPY ${seeds} DESTINATION ${PROJECT_BINARY_DIR}/corpus/${target})
    add_executable(fuzz_${target} libfuzzer.cpp)
    target_compile_definitions(fuzz_${target} PRIVATE YAND_FUZZ_TARGET="${target}")
    target_link_libraries(fuzz_${target} PRIVATE fuzz_readers)
    target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
  endif()
endforeach()

if(YAND_BUILD_FUZZERS)
  # Small limits, so that an input cannot ask for minutes of honest work.
  target_compile_definitions(yand PRIVATE YAND_FUZZING)
endif()
