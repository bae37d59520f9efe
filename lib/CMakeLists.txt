find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(OpenMP REQUIRED)
find_package(Threads REQUIRED)
find_path(YAND_AMD_INCLUDE_DIR amd.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(YAND_AMD_LIBRARY amd REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(yand STATIC ${sources})
add_library(yand::yand ALIAS yand)
set_target_properties(yand PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_compile_features(yand PUBLIC cxx_std_20)
target_include_directories(yand PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                       $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(yand SYSTEM PRIVATE ${YAND_AMD_INCLUDE_DIR})
target_link_libraries(yand PRIVATE $<BUILD_INTERFACE:yand_internals> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
                                   fmt::fmt OpenMP::OpenMP_CXX Threads::Threads ${YAND_AMD_LIBRARY})
target_compile_definitions(yand PRIVATE YAND_VERSION="${PROJECT_VERSION}")
# Neither flag changes a result; they let sqrt and conditionals vectorise.
target_compile_options(yand PRIVATE -fno-math-errno -fno-trapping-math)

# With CMAKE_UNITY_BUILD, each of these folders is compiled as one file, which parses Eigen once.
set_target_properties(yand PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(folder model eval linalg direction search solver)
  file(GLOB group src/${folder}/*.cpp)
  set_source_files_properties(${group} PROPERTIES UNITY_GROUP ${folder})
endforeach()

# The private headers, for the executable, tests and benchmarks.
add_library(yand_internals INTERFACE)
target_include_directories(yand_internals INTERFACE src)
target_link_libraries(yand_internals INTERFACE Eigen3::Eigen fmt::fmt OpenMP::OpenMP_CXX)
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
