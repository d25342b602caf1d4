# The plug-ins of cli/plugin_test.py, which looks for them in the build folder's tests/plugins.
foreach(name sample wide unresolved)
  add_library(minty_${name}_plugin MODULE sample.cpp)
  set_target_properties(minty_${name}_plugin PROPERTIES PREFIX "" OUTPUT_NAME ${name})
  target_link_libraries(minty_${name}_plugin PRIVATE minty::minty)
  target_compile_options(minty_${name}_plugin PRIVATE -O0)
endforeach()
target_compile_definitions(minty_wide_plugin PRIVATE SAMPLE_OTHER_WIDTH)
target_compile_definitions(minty_unresolved_plugin PRIVATE SAMPLE_UNRESOLVED)
# The file is linted once.
set_target_properties(minty_wide_plugin minty_unresolved_plugin
  PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
