# Given to CMake as a toolchain file, this has the standard headers parsed once, and not for each of FAISS's files.
if(NOT PROJECT_NAME STREQUAL "faiss")
  return()
endif()
get_property(is_asked GLOBAL PROPERTY OUTRIGGER_PRECOMPILES)
if(NOT is_asked AND CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
  set_property(GLOBAL PROPERTY OUTRIGGER_PRECOMPILES TRUE)
  set(OUTRIGGER_HEADERS <algorithm> <cmath> <functional> <memory> <random> <sstream> <string> <unordered_map> <vector>
      <faiss/utils/simdlib.h>)
  cmake_language(DEFER CALL target_precompile_headers faiss PRIVATE ${OUTRIGGER_HEADERS})
  cmake_language(DEFER CALL target_precompile_headers faiss_c PRIVATE <memory> <sstream> <string> <unordered_set> <vector>)
endif()
