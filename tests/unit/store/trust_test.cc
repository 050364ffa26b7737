#include <utility>

#include "rig.h"

namespace saracast::testing {
namespace {

struct TrustingRig : Rig {
  TrustingRig() {
    options.delete_withdrawn = true;
    author.key = manifest::SigningKey::generate();
    options.trust_files = {state.write("key.pub", author.key->public_pem())};
    start();
  }
};

TEST_CASE_FIXTURE(TrustingRig, "a forgery changes nothing, and doesn't block the real object") {
  deliver_instance({author.file({"old", "1"})});
  Author forger = author;
  const Object real = author.file({"a", "real"});
  const Object cid = author.cid({real});
  Objects forged;
  SUBCASE("unsigned") { forger.key.reset(); }
  SUBCASE("another key") { forger.key = manifest::SigningKey::generate(); }
  SUBCASE("unsigned, of another channel") {
    forger.key.reset();
    forger.channel = "other";
  }
  SUBCASE("moved") { forger.issued += 50; }
  SUBCASE("altered") {
    forged = {real, cid};
    for (Object& object : forged) object.bytes.back() ^= 1;
  }
  if (forged.empty()) forged = {forger.file({"a", "fake"}), forger.cid({})};
  forged[0].toi = real.toi;
  forged[1].toi = cid.toi;
  findings.clear();
  for (int i = 0; i < 10; ++i) deliver(forged);
  CHECK(fate(real) == "lost");
  CHECK(fate(cid) == "lost");
  CHECK(all<Notice>().size() <= 2);
  CHECK(all<finding::Listed>().empty());
  CHECK(all<finding::Finished>().empty());
  CHECK(names() == Names{"old"});
  deliver({real, cid});
  CHECK(is_whole());
  CHECK(content("a") == "real");
}

TEST_CASE_FIXTURE(TrustingRig, "an unsigned head takes nothing from local content") {
  deliver_instance({author.file({"secret", "text"})});
  author.key.reset();
  const Object copy = author.file({"copy", "text"});
  announce({copy});
  CHECK(fate(copy) == "lost");
  CHECK(last<Notice>().text.find("unsigned") != std::string::npos);
  CHECK(names() == Names{"secret"});
  CHECK(leftovers() == 0);
}

TEST_CASE_FIXTURE(TrustingRig, "what came before keys were trusted counts for nothing") {
  Author forger = author;
  forger.key.reset();
  forger.ciid = 1000;
  const auto trust_files = std::exchange(options.trust_files, {});
  start();
  const Object fake = forger.file({"a", "fake"});
  deliver({fake, forger.cid({fake})});
  options.trust_files = trust_files;
  start();
  deliver_instance({author.file({"a", "real"})});
  CHECK(is_whole());
  CHECK(content("a") == "real");
}

}  // namespace
}  // namespace saracast::testing
