# Outside a virtual environment, the system's Python is the one that has the system's NumPy.
if(NOT Python_EXECUTABLE AND NOT Python_ROOT_DIR AND NOT DEFINED ENV{VIRTUAL_ENV}
   AND NOT DEFINED ENV{CONDA_PREFIX} AND EXISTS /usr/bin/python3)
  set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  set(Python_EXECUTABLE ${Python_EXECUTABLE} CACHE FILEPATH "The Python that the module is for")
  execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir
    OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(PYBIND11_NOPYTHON ON)
  find_package(pybind11 2.10 CONFIG QUIET HINTS ${pybind11_hint})
endif()
if(NOT pybind11_FOUND)
  set(lack "Python 3.9 or later, its headers and pybind11 2.10 or later were not all found")
  if(MINTY_PYTHON STREQUAL REQUIRED)
    message(FATAL_ERROR "${lack}.")
  endif()
  message(NOTICE "${lack}, so this build has no Python module.")
  return()
endif()

set(package ${PROJECT_BINARY_DIR}/python/minty)
Python_add_library(minty_python MODULE WITH_SOABI)
minty_add_sources(minty_python FOLDER core)
set_target_properties(minty_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden)
target_link_libraries(minty_python PRIVATE minty_settings pybind11::headers)
# The work happens in the library, and pybind11 is slow to optimize.
target_compile_options(minty_python PRIVATE -O1 -fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=)

file(GLOB scripts CONFIGURE_DEPENDS minty/*.py minty/*.pyi minty/py.typed)
file(MAKE_DIRECTORY ${package})
foreach(script IN LISTS scripts)
  cmake_path(GET script FILENAME name)
  file(CREATE_LINK ${script} ${package}/${name} SYMBOLIC)
endforeach()

if(NOT MINTY_INSTALL)
  return()
endif()
include(GNUInstallDirs)
set(MINTY_PYTHON_DESTINATION lib/python3/dist-packages
  CACHE STRING "The folder, below the prefix, into which the Python package is installed")
cmake_path(ABSOLUTE_PATH MINTY_PYTHON_DESTINATION BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
  OUTPUT_VARIABLE destination)
file(RELATIVE_PATH libraries ${destination}/minty ${CMAKE_INSTALL_FULL_LIBDIR})
# A wheel has Minty's libraries within the package, and a prefix has them in their usual place.
set_property(TARGET minty_python APPEND PROPERTY INSTALL_RPATH "$ORIGIN/libs" "$ORIGIN/${libraries}")
set_property(TARGET minty_python PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS minty_python DESTINATION ${MINTY_PYTHON_DESTINATION}/minty)
install(FILES ${scripts} DESTINATION ${MINTY_PYTHON_DESTINATION}/minty)

# What backend/minty_build.py packs.
set(in_wheel COMPONENT wheel EXCLUDE_FROM_ALL)
install(TARGETS minty_python DESTINATION minty ${in_wheel})
install(FILES ${scripts} DESTINATION minty ${in_wheel})
install(TARGETS minty minty_traffic LIBRARY DESTINATION minty/libs ${in_wheel} NAMELINK_SKIP)
