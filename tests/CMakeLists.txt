find_package(doctest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
find_library(YAND_ASL_LIBRARY amplsolver REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS unit/*.cpp)
add_executable(unit_tests ${sources} ${PROJECT_SOURCE_DIR}/scripts/benchmark/peer_evaluator.cpp)
set_target_properties(unit_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 7)
set_source_files_properties(unit/main.cpp ${PROJECT_SOURCE_DIR}/scripts/benchmark/peer_evaluator.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(unit_tests PRIVATE unit ${PROJECT_SOURCE_DIR}/scripts/benchmark)
target_compile_definitions(unit_tests PRIVATE YAND_ROOT="${PROJECT_SOURCE_DIR}" DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_compile_options(unit_tests PRIVATE $<$<CONFIG:Release>:-O1> $<$<BOOL:${YAND_SANITIZE}>:-O0>)
target_link_libraries(unit_tests PRIVATE yand::yand yand_internals doctest::doctest ${YAND_ASL_LIBRARY} ${CMAKE_DL_LIBS})

# The fits are slow under the sanitizers, so they run beside the rest.
add_test(NAME unit COMMAND unit_tests --test-suite-exclude=fit)
# There the two longest searches are left out. Shorter ones run the same code.
add_test(NAME unit_fit COMMAND unit_tests --test-suite=fit
         "--test-case-exclude=$<IF:$<BOOL:${YAND_SANITIZE}>,a peak on a few of many*$<COMMA>the weakest of several peaks*,none>")
foreach(instructions avx2 sse2)
  add_test(NAME unit_${instructions} COMMAND unit_tests --test-suite=evaluator,linalg,backends)
  set_tests_properties(unit_${instructions} PROPERTIES ENVIRONMENT YAND_SIMD=${instructions})
endforeach()

# A small program of its own, which is quick to build under ThreadSanitizer.
if(YAND_SANITIZE_THREADS)
  add_executable(thread_tests unit/main.cpp unit/large/threads.cpp)
  target_include_directories(thread_tests PRIVATE unit)
  target_link_libraries(thread_tests PRIVATE yand::yand yand_internals doctest::doctest)
  add_test(NAME threads COMMAND thread_tests)
endif()

add_executable(verdicts verdicts/cores.cpp verdicts/generator.cpp verdicts/main.cpp verdicts/polynomials.cpp)
set_target_properties(verdicts PROPERTIES UNITY_BUILD ${YAND_UNITY_BUILD})
target_compile_options(verdicts PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(verdicts PRIVATE yand::yand yand_internals)
add_test(NAME verdicts COMMAND verdicts $<IF:$<BOOL:${YAND_SANITIZE}>,100,600>)
# An asymptote whose Jacobian is singular in rounding, so that its profile looks like a parabola.
add_test(NAME singular_asymptote COMMAND verdicts 1 701115)
# A way down that shows only if the fixed coordinate is chosen whatever its units.
add_test(NAME unlike_units COMMAND verdicts 1 600441)
add_test(NAME constrained_verdicts COMMAND verdicts constrained $<IF:$<BOOL:${YAND_SANITIZE}>,30,400>)
add_test(NAME curved_verdicts COMMAND verdicts curved $<IF:$<BOOL:${YAND_SANITIZE}>,20,300>)
add_test(NAME polynomial_verdicts COMMAND verdicts polynomial $<IF:$<BOOL:${YAND_SANITIZE}>,100,1000>)

add_executable(release_api release/0.1/api.cpp)
target_link_libraries(release_api PRIVATE yand::yand)
add_test(NAME release_api COMMAND release_api ${CMAKE_CURRENT_SOURCE_DIR}/release/0.1)
add_executable(release_api_0.2 release/0.2/api.cpp)
target_link_libraries(release_api_0.2 PRIVATE yand::yand)
add_test(NAME release_api_0.2 COMMAND release_api_0.2 ${CMAKE_CURRENT_SOURCE_DIR}/release/0.2)
add_test(NAME example COMMAND yand_app solve ${PROJECT_SOURCE_DIR}/problems/fitting/cooling.yand)

# Debian's Python modules are for its own interpreter, which may not be the first on the PATH.
find_program(YAND_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
if(NOT YAND_PYTHON)
  set(YAND_PYTHON ${Python3_EXECUTABLE})
endif()
file(GLOB suites CONFIGURE_DEPENDS cli/test_*.py)
foreach(suite ${suites})
  get_filename_component(name ${suite} NAME_WE)
  add_test(NAME ${name} COMMAND ${YAND_PYTHON} -B -m unittest ${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/cli)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "YAND=$<TARGET_FILE:yand_app>;YAND_SANITIZED=$<BOOL:${YAND_SANITIZE}>")
endforeach()

add_test(NAME known_minima COMMAND ${YAND_PYTHON} -B ${PROJECT_SOURCE_DIR}/scripts/known_minima.py $<TARGET_FILE:yand_app>
         --count $<IF:$<BOOL:${YAND_SANITIZE}>,39,390> --time-limit 2 --jobs 1
         --least-proved $<IF:$<BOOL:${YAND_SANITIZE}>,0.5,0.9>)

# scripts/check leaves these out. Their cost makes them start first, so that the cores finish together.
set_tests_properties(verdicts constrained_verdicts curved_verdicts polynomial_verdicts known_minima unit_fit test_fit test_plots PROPERTIES LABELS slow COST 100)
