#pragma once

#include "carousel/store/instances.h"
#include "carousel/store/rejections.h"
#include "carousel/store/unpacker.h"

namespace saracast::carousel::storage {

// Takes an object from its bytes to an answer: through its header and admission, to whoever deals with its
// kind.
class Intake {
 public:
  Intake(const Site& site, Admission& admission, Rejections& rejections, Unpacker& unpacker,
         Instances& instances, Answers& answers)
      : site_(site),
        admission_(admission),
        rejections_(rejections),
        unpacker_(unpacker),
        instances_(instances),
        answers_(answers) {}

  // As Store's. With `reuse`, local content is looked for.
  void complete(ObjectKey key, const Fragment& fragment);
  void examine(ObjectKey key, const Fragment& fragment, bool reuse);

 private:
  enum class Verdict {
    // More must arrive.
    kNoHead,
    kHeadRead,
    // An answer has been given, or promised.
    kTaken,
    kRejected,
  };

  // `heard` is the transport's key for the object, and `key` the one that it has now. `filling` gets the
  // bytes of it that were found in files here.
  Verdict take(ObjectKey heard, ObjectKey key, Arrival& arrival, bool reuse, Fragment& filling);
  Verdict take_cid(ObjectKey key, const manifest::Header& header, const Admitted& admitted, Arrival& whole);
  Verdict refuse(ObjectKey heard, const std::string& reason, const Admitted* admitted);

  const Site& site_;
  Admission& admission_;
  Rejections& rejections_;
  Unpacker& unpacker_;
  Instances& instances_;
  Answers& answers_;
};

}  // namespace saracast::carousel::storage
