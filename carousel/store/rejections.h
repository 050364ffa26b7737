#pragma once

#include <map>

#include "carousel/store/admission.h"
#include "carousel/store/answers.h"
#include "carousel/store/site.h"

namespace saracast::carousel::storage {

// Deals with objects that can't be used: says why, and has them fetched again or gives them up.
class Rejections {
 public:
  Rejections(const Site& site, Answers& answers) : site_(site), answers_(answers) {}

  void reject(ObjectKey key, const Rejected& rejected, const manifest::Header& header);
  // For a bad checksum or digest. One that `may_give_up` is given up when this has happened a few times.
  // `name` is empty if it isn't known.
  void retry(ObjectKey key, const std::string& name, const std::string& reason, bool may_give_up);
  // Counts the objects that were given up before this carousel's CID came as its failures.
  void charge(Holdings& carousel);

 private:
  struct Record {
    unsigned failures = 0;
    // Set once it is given up.
    std::string reason;
  };

  void give_up(ObjectKey key, const std::string& name, const std::string& reason);
  Record& record_of(ObjectKey key);

  const Site& site_;
  Answers& answers_;
  std::map<ObjectKey, Record> records_;
};

}  // namespace saracast::carousel::storage
