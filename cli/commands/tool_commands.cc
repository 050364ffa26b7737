#include <fmt/core.h>

#include "cli/args/values.h"
#include "cli/commands/commands.h"
#include "cli/commands/shared_options.h"
#include "cli/output/narrate.h"
#include "cli/output/status.h"
#include "cli/output/text.h"
#include "saracast/ping.h"
#include "saracast/tools.h"
#include "saracast/verify.h"

namespace saracast::cli {
namespace {

void show_responder(Console& console, const PingResponder& responder) {
  console.print(fmt::format(
      "{} ({}, {}): round trip {} ({} to {}), loss {}{}", responder.name, responder.role, responder.address,
      format_seconds(responder.mean_round_trip_seconds), format_seconds(responder.min_round_trip_seconds),
      format_seconds(responder.max_round_trip_seconds), format_share(responder.loss),
      responder.damaged ? fmt::format(", {} damaged", responder.damaged) : ""));
  console.result("responder", Json()
                                  .add("name", responder.name)
                                  .add("role", responder.role)
                                  .add("address", responder.address)
                                  .add("answers", responder.answers)
                                  .add("damaged", responder.damaged)
                                  .add("loss", responder.loss)
                                  .add("round_trip_seconds", responder.mean_round_trip_seconds)
                                  .add("min_round_trip_seconds", responder.min_round_trip_seconds)
                                  .add("max_round_trip_seconds", responder.max_round_trip_seconds));
}

int run_ping(const Arguments& arguments) {
  PingOptions options{read_network_options(arguments)};
  options.count = arguments.get("count", number_in(1U, 10'000U)).value_or(options.count);
  options.wait = arguments.get("timeout", parse_duration).value_or(options.wait);
  Console console(arguments);
  const auto responders = ping(options, [&](const Event& event) { narrate(console, event, "Asking"); });
  for (const PingResponder& responder : responders) show_responder(console, responder);
  return responders.empty() ? kExitFailed : kExitDone;
}

int run_keygen(const Arguments& arguments) {
  const std::string path = arguments.text("file");
  Console console(arguments);
  if (arguments.text("kind") == "group") {
    generate_group_key(path);
    console.say(Level::kInfo,
                fmt::format("Wrote {}. Keep it secret, and give it to every host as --key.", path));
    console.result("key", Json().add("file", path));
  } else {
    const std::string fingerprint = generate_signing_key(path);
    console.say(Level::kInfo,
                fmt::format("Wrote {0}, the secret for send --sign, and {0}.pub for receive --trust.", path));
    console.say(Level::kInfo, "Fingerprint: " + fingerprint);
    console.result(
        "key", Json().add("file", path).add("public_file", path + ".pub").add("fingerprint", fingerprint));
  }
  return kExitDone;
}

int run_inspect(const Arguments& arguments) {
  const Inspection object = inspect(arguments.text("file"));
  Console console(arguments);
  for (const Metadata* items : {&object.fields, &object.metadata}) {
    for (const auto& [name, value] : *items) console.print(fmt::format("{:19} {}", name + ':', value));
  }
  std::vector<Json> members;
  for (const Inspection::Member& member : object.members) {
    console.print(fmt::format("  {:6} {:04o} {:>8}  {}", member.kind, member.mode, format_bytes(member.bytes),
                              member.name));
    members.push_back(Json()
                          .add("name", member.name)
                          .add("kind", member.kind)
                          .add("mode", member.mode)
                          .add("mtime_ns", member.mtime_ns)
                          .add("bytes", member.bytes)
                          .add("sha256", member.sha256));
  }
  console.result("object", Json()
                               .add("fields", to_json(object.fields))
                               .add("metadata", to_json(object.metadata))
                               .add("members", members)
                               .add("problem", object.problem));
  if (object.problem.empty()) return kExitDone;
  console.say(Level::kError, object.problem);
  return kExitFailed;
}

int run_verify(const Arguments& arguments) {
  Console console(arguments);
  const VerifyTotals totals = verify(arguments.text("dir"), [&](const Damage& damage) {
    console.print(fmt::format("{}: {}", damage.name, damage.reason));
    console.result("damaged", Json().add("name", damage.name).add("reason", damage.reason));
  });
  console.say(
      Level::kInfo,
      fmt::format("Checked {} ({}): {}", counted(totals.files, "file"), format_bytes(totals.bytes),
                  totals.damaged ? fmt::format("{} damaged, which receive will fetch again", totals.damaged)
                                 : "all as delivered"));
  console.result("verified",
                 Json().add("files", totals.files).add("bytes", totals.bytes).add("damaged", totals.damaged));
  return totals.damaged == 0 ? kExitDone : kExitFailed;
}

}  // namespace

std::vector<Command> tool_commands() {
  return {
      {"ping",
       "list who hears a group, with round trip and loss",
       "Asks the group who is there. Running receivers, senders and servers answer; one-way receivers stay "
       "silent. The exit status is 1 if nobody answers.",
       {},
       joined(
           {{{"count", "N", "How many questions to send, five a second. Default: 5."},
             {"timeout", "DURATION", "How long to wait for answers after the last question. Default: 1s."}},
            network_options(),
            general_options()}),
       {{"Find out whether receivers hear this host:", "saracast ping --interface eth0"}},
       run_ping},
      {"keygen",
       "make a signing key or a group key",
       "Writes a new key that only its owner can read. It never overwrites a file.",
       {{"kind", "sign|group",
         "sign: an Ed25519 pair, FILE for send --sign and FILE.pub for receive --trust. group: a shared "
         "secret "
         "for --key."},
        {"file", "FILE", "Where to write the key."}},
       console_options(),
       {{"Make publisher and publisher.pub:", "saracast keygen sign publisher"},
        {"Make a key that encrypts a group's traffic:", "saracast keygen group site.key"}},
       run_keygen},
      {"inspect",
       "explain an FCAST compound object or CID",
       "Prints the header and metadata of a compound object, the members of a pack or the list of a carousel "
       "instance descriptor (CID), and checks its digests. The exit status is 1 if a receiver would refuse "
       "it.",
       {{"file", "FILE", "One whole object, as it travels."}},
       console_options(),
       {{"Explain an object:", "saracast inspect 1234.fcast"}},
       run_inspect},
      {"verify",
       "check a received folder against its digests",
       "Hashes all that was delivered to a folder and lists what is damaged or missing. The receiver that is "
       "running there, or the next one, fetches that again. The exit status is 1 if anything is listed.",
       {{"dir", "DIR", "A folder that receive has filled."}},
       console_options(),
       {{"Check a mirror:", "saracast verify /srv/data"}},
       run_verify},
  };
}

}  // namespace saracast::cli
