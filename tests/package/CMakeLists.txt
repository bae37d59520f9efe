cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

if(YAND_URL)
  include(FetchContent)
  FetchContent_Declare(yand GIT_REPOSITORY ${YAND_URL} GIT_TAG ${YAND_TAG})
  FetchContent_MakeAvailable(yand)
else()
  find_package(yand 0.1 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE yand::yand)
