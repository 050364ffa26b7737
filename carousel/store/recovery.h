#pragma once

#include "carousel/store/stage.h"

namespace saracast::carousel::storage {

// Checks the ledger against the folder: what is there unchanged is held, whole files that weren't placed go
// to the stage's queue again, and staged copies that the ledger doesn't know are removed.
void recover_files(const Site& site, Stage& stage);

// The same check of one carousel's delivered files, later in a run: those that differ are wanted again.
void release_changed_files(const Site& site, Holdings& carousel);

// Takes the word that verify() has left: those files are no longer held. Returns the paths of its notes, to
// be removed after the next commit.
std::vector<std::string> take_damage_notes(const Site& site);

}  // namespace saracast::carousel::storage
