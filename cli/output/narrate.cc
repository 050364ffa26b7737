#include "cli/output/narrate.h"

#include <fmt/core.h>

#include "cli/output/status.h"
#include "cli/output/text.h"

namespace saracast::cli {
namespace {

struct Narrator {
  Console& console;
  std::string_view doing;

  void operator()(const Started& started) const {
    console.say(Level::kInfo, fmt::format("{} {} on {}", doing, started.group, started.interface));
    console.event("started", Json().add("interface", started.interface).add("group", started.group));
  }

  void operator()(const Notice& notice) const { console.notice(notice); }

  void operator()(const InstanceBegun& instance) const {
    console.say(console.rationed(Level::kInfo, "instances"), "Began " + describe_instance(instance));
    console.event("instance-begun", to_json(instance));
  }

  void operator()(const InstanceWhole& instance) const {
    console.say(console.rationed(Level::kInfo, "instances"),
                fmt::format("Instance {} is whole", instance.instance));
    console.event("instance-whole", to_json(instance));
  }

  void operator()(const FilePublished& file) const {
    console.say(Level::kDetail, fmt::format("Published {} ({})", file.name, format_bytes(file.bytes)));
    if (!console.json()) return;
    console.event(
        "file-published",
        Json().add("name", file.name).add("bytes", file.bytes).add("metadata", to_json(file.metadata)));
  }

  void operator()(const FileRemoved& file) const {
    console.say(Level::kDetail, "Removed " + file.name);
    console.event("file-removed", Json().add("name", file.name));
  }

  void operator()(const FileFailed& file) const {
    console.say(console.rationed(Level::kError, "files that failed"),
                fmt::format("{}: {}", file.name, file.reason));
    console.event("file-failed", to_json(file));
  }

  void operator()(const ReceiverChanged& receiver) const {
    const std::string who = fmt::format("{} ({})", receiver.name, receiver.address);
    const std::string problem = receiver_problem(receiver);
    if (receiver.state == ReceiverState::kMissing) {
      console.say(Level::kDetail, "Waiting for " + receiver.name);
    } else if (!problem.empty()) {
      console.say(console.rationed(Level::kWarning, "receivers in trouble"),
                  fmt::format("{}: {}", who, problem));
    } else if (receiver.state == ReceiverState::kWhole) {
      // On a terminal the table says so.
      console.say(console.live() ? Level::kDetail : console.rationed(Level::kInfo, "receivers"),
                  fmt::format("{} holds instance {}", who, receiver.instance));
    } else {
      console.say(Level::kDetail, who + " is receiving");
    }
    console.event("receiver", to_json(receiver));
  }
};

}  // namespace

void narrate(Console& console, const Event& event, std::string_view doing) {
  std::visit(Narrator{console, doing}, event);
}

}  // namespace saracast::cli
