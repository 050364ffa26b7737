add_executable(saracast_manual manual.cc)
saracast_defaults(saracast_manual)
target_link_libraries(saracast_manual PRIVATE saracast_commands)

set(manual ${CMAKE_CURRENT_BINARY_DIR}/manual)
file(MAKE_DIRECTORY ${manual})
add_custom_command(OUTPUT ${manual}/commands.md COMMAND saracast_manual ${manual} DEPENDS saracast_manual)
add_custom_target(saracast_pages ALL DEPENDS ${manual}/commands.md)
add_custom_target(update_docs COMMAND ${CMAKE_COMMAND} -E copy ${manual}/commands.md ${PROJECT_SOURCE_DIR}/docs)
add_dependencies(update_docs saracast_pages)
add_test(NAME docs_match_help
  COMMAND diff -U1 ${PROJECT_SOURCE_DIR}/docs/commands.md ${manual}/commands.md)

if(SARACAST_INSTALL)
  install(TARGETS saracast_cli)
  install(DIRECTORY ${manual}/ DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 FILES_MATCHING PATTERN *.1)
  install(FILES ${manual}/saracast.bash
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME saracast)
  install(FILES saracast.lua DESTINATION ${CMAKE_INSTALL_DATADIR}/saracast)
  install(FILES sysusers.conf DESTINATION lib/sysusers.d RENAME saracast.conf)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/examples/systemd/ DESTINATION lib/systemd/system)
endif()
