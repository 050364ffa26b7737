#include "carousel/send/settings.h"

#include <stdexcept>

#include "carousel/channel.h"
#include "transport/wire/extension_report.h"

namespace saracast::carousel {
namespace {

// Survives about 5% of random loss.
constexpr double kOneWayRedundancy = 0.15;
constexpr std::uint64_t kLeastRate = 1000;

void require_option(bool holds, const char* complaint) {
  if (!holds) throw std::invalid_argument(complaint);
}

}  // namespace

void check_send_options(const SendOptions& options) {
  check_channel(options.channel);
  const bool expects = options.expect_count > 0 || !options.expect_names.empty();
  require_option(!options.one_way || options.rate > 0,
                 "--one-way needs --rate: with nothing coming back, the sender can't find the link's rate");
  require_option(!options.one_way || !expects,
                 "--expect needs a return path, so it doesn't go with --one-way");
  require_option(!options.one_way || options.min_rate == 0,
                 "--min-rate needs a return path, so it doesn't go with --one-way");
  require_option(!options.sync || (!options.one_way && !options.cycles),
                 "--sync sends only what is asked for, so it goes with neither --one-way nor --cycles");
  require_option(!options.sync || !options.plain,
                 "--sync needs saracast's extensions, so it doesn't go with --plain");
  require_option(!options.plain || redundancy_of(options) <= 0,
                 "--plain sends no parity, so it doesn't go with --redundancy: repeat with --cycles instead");
  require_option(!options.plain || options.network.key_file.empty(),
                 "--key needs saracast's extensions, so it doesn't go with --plain");
  require_option(redundancy_of(options) >= 0 && redundancy_of(options) <= transport::Redundancy::kMostRatio,
                 "--redundancy must be from 0% to 400%");
  require_option(options.cycles != 0U, "--cycles must be at least 1");
  require_option(options.rate == 0 || options.rate >= kLeastRate, "--rate must be at least 1k bits a second");
  require_option(options.rate == 0 || options.min_rate <= options.rate,
                 "--min-rate must not be above --rate");
  for (const Priority& priority : options.priorities) {
    require_option(priority.weight >= 1 && priority.weight <= Priority::kMostWeight,
                   "a --priority must be from 1 to 100");
  }
  for (const std::string& name : options.expect_names) {
    require_option(!name.empty() && name.size() <= transport::Report::kMostNameBytes,
                   "a name in --expect must have 1 to 64 bytes");
  }
}

double redundancy_of(const SendOptions& options) {
  return options.redundancy.value_or(options.one_way && !options.plain ? kOneWayRedundancy : 0);
}

transport::SenderSettings sender_settings(const SendOptions& options) {
  static_assert(kForever == transport::SenderSettings::kEndless);
  transport::SenderSettings settings{.channel = channel_tag(options.channel),
                                     .rate = static_cast<double>(options.rate) / 8,
                                     .least_rate = static_cast<double>(options.min_rate) / 8,
                                     .redundancy = transport::Redundancy(redundancy_of(options)),
                                     .cycles = options.cycles,
                                     .one_way = options.one_way,
                                     .plain = options.plain,
                                     .expect_count = options.expect_count,
                                     .expect_names = options.expect_names};
  if (options.one_way && !options.cycles) settings.cycles = options.watch ? kForever : 1;
  std::vector<std::string>& names = settings.expect_names;
  std::sort(names.begin(), names.end());
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return settings;
}

}  // namespace saracast::carousel
