# Used by Minty's build and by its installed package.

# Defines the target minty::petsc if PETSc is found, and sets MINTY_PETSC_VERSION and
# MINTY_PETSC_PC_DIR. PETSc ships a pkg-config file only. It is sought below PETSC_DIR, then in
# `hint`, then where pkg-config looks.
function(minty_find_petsc hint)
  set(folders ${hint})
  if(PETSC_DIR)
    list(PREPEND folders "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig" "${PETSC_DIR}/lib/pkgconfig")
  endif()
  set(original "$ENV{PKG_CONFIG_PATH}")
  string(JOIN ":" path ${folders} ${original})
  set(ENV{PKG_CONFIG_PATH} "${path}")
  # Forgets the last search, since PETSC_DIR may have changed.
  unset(MINTY_PETSC_FOUND CACHE)
  pkg_search_module(MINTY_PETSC QUIET PETSc>=3.18 petsc>=3.18)
  if(MINTY_PETSC_FOUND)
    pkg_get_variable(folder ${MINTY_PETSC_MODULE_NAME} pcfiledir)
    set(MINTY_PETSC_PC_DIR "${folder}" PARENT_SCOPE)
  endif()
  set(ENV{PKG_CONFIG_PATH} "${original}")

  if(MINTY_PETSC_FOUND AND NOT TARGET minty::petsc)
    # Without the file's compiler flags, which are those of whoever built PETSc.
    add_library(minty::petsc INTERFACE IMPORTED)
    target_include_directories(minty::petsc INTERFACE ${MINTY_PETSC_INCLUDE_DIRS})
    target_link_libraries(minty::petsc INTERFACE ${MINTY_PETSC_LINK_LIBRARIES})
  endif()
endfunction()
