#pragma once

#include "carousel/store/stage.h"

namespace saracast::carousel::storage {

// Checks the ledger against the folder: what is there unchanged is held, whole files that weren't placed go
// to the stage's queue again, and staged copies that the ledger doesn't know are removed.
void recover_files(const Site& site, Stage& stage);

// Takes the word that verify() has left: those files are no longer held. Returns the paths of its notes, to
// be removed after the next commit.
std::vector<std::string> take_damage_notes(const Site& site);

}  // namespace saracast::carousel::storage
