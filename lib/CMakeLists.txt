# Eigen's package takes a requested version as a demand for that major version, and 5 serves as well as 3.4.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "yand needs Eigen 3.4 or later, and found ${Eigen3_VERSION}")
endif()
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(Iconv REQUIRED) # part of the C library on Linux, but not on macOS
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(yand STATIC ${sources})
add_library(yand::yand ALIAS yand)
set_target_properties(yand PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_compile_features(yand PUBLIC cxx_std_20)
target_include_directories(yand PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                       $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(yand PRIVATE $<BUILD_INTERFACE:yand_internals> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
                                   Iconv::Iconv Threads::Threads)
target_compile_definitions(yand PRIVATE YAND_VERSION="${PROJECT_VERSION}")
# Neither flag changes a result; they let sqrt and conditionals vectorise.
target_compile_options(yand PRIVATE -fno-math-errno -fno-trapping-math)

# Each group is compiled as one file, so that Eigen and fmt are parsed few times. Larger groups of Eigen code take
# longer again, since GCC slows down as instantiations pile up.
set_target_properties(yand PROPERTIES UNITY_BUILD ${YAND_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
function(compile_together name)
  list(TRANSFORM ARGN REPLACE ".+" "src/\\0/*.cpp")
  file(GLOB_RECURSE members ${ARGN})
  set_source_files_properties(${members} PROPERTIES UNITY_GROUP ${name})
endfunction()
foreach(folder io eval fit linalg newton direction nonlinear)
  compile_together(${folder} ${folder})
endforeach()
compile_together(global global)
compile_together(relaxations global/sdp global/sos)
compile_together(tree global/form global/tree)
compile_together(model support model)
compile_together(feasible core qp feasible)
compile_together(methods search methods)
compile_together(solver verdict solver)

# The private headers, for the executable, tests and benchmarks.
add_library(yand_internals INTERFACE)
target_include_directories(yand_internals INTERFACE src)
# Each shared library adds to every start of the program, so fmt is taken from its headers. Under a sanitizer, that
# would be a quarter of the build.
set(fmt_target $<IF:$<OR:$<BOOL:${YAND_SANITIZE}>,$<BOOL:${YAND_SANITIZE_THREADS}>>,fmt::fmt,fmt::fmt-header-only>)
target_link_libraries(yand_internals INTERFACE Eigen3::Eigen ${fmt_target} Threads::Threads)
# For `#pragma omp simd` only; no OpenMP runtime is linked.
target_compile_options(yand_internals INTERFACE -fopenmp-simd)
target_compile_definitions(yand_internals INTERFACE EIGEN_DONT_PARALLELIZE)

# glibc 2.35 completed libmvec.
include(CheckCXXSourceCompiles)
set(CMAKE_REQUIRED_LIBRARIES mvec)
check_cxx_source_compiles("extern \"C\" void _ZGVeN8v_log1p(); int main() { _ZGVeN8v_log1p(); }" YAND_HAVE_LIBMVEC)
unset(CMAKE_REQUIRED_LIBRARIES)
if(YAND_HAVE_LIBMVEC)
  target_compile_definitions(yand PRIVATE YAND_HAVE_LIBMVEC)
  target_link_libraries(yand PRIVATE mvec)
endif()
