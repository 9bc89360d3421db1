# For builds against the ROS 2 wheels: -DCMAKE_PROJECT_INCLUDE=/path/to/wheels.cmake
#
# The wheels' Python targets name include directories of the machine that built them, and CMake refuses a
# target whose directories do not exist.
function(drop_missing_include_directories)
  foreach(package builtin_interfaces geometry_msgs service_msgs std_msgs)
    set(target ${package}::${package}__rosidl_generator_py)
    if(TARGET ${target})
      get_property(listed TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
      set(present "")
      foreach(directory IN LISTS listed)
        if(EXISTS "${directory}" OR NOT IS_ABSOLUTE "${directory}")
          list(APPEND present "${directory}")
        endif()
      endforeach()
      set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "${present}")
    endif()
  endforeach()
endfunction()

# The targets exist only once the project has found its dependencies.
cmake_language(DEFER CALL drop_missing_include_directories)
