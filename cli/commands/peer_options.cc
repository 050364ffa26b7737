#include "cli/commands/peer_options.h"

#include <arpa/inet.h>
#include <fmt/core.h>

#include "cli/args/values.h"
#include "cli/commands/shared_options.h"

namespace saracast::cli {

Options peer_options() {
  return joined({
      {
          {"port", "N", "The server's UDP port. Default: 7542."},
          {"inactivity", "DURATION", "End a session whose peer has been silent this long. Default: 30s."},
          {"timeout", "DURATION", "End after this long, done or not."},
          {"descriptor-bits", "16|32|64", "The widest file offsets to use or accept. Default: 64."},
      },
      network_options(),
      general_options(),
  });
}

Options peer_sending_options() {
  return {
      {"rate", "RATE",
       "Send at this many bits a second in all, such as 100M. Default: find the rate of the path."},
      {"checksum", "sha1|md5|crc32c", "The checksum to send files with. Default: sha1."},
  };
}

std::uint16_t read_peer_options(const Arguments& arguments, PeerOptions& options) {
  options.network = read_network_options(arguments);
  options.inactivity = arguments.get("inactivity", parse_duration).value_or(options.inactivity);
  options.timeout = arguments.get("timeout", parse_duration);
  options.rate = arguments.get("rate", parse_rate).value_or(0);
  if (arguments.text("checksum") == "md5") options.checksum = Checksum::kMd5;
  if (arguments.text("checksum") == "crc32c") options.checksum = Checksum::kCrc32c;
  options.descriptor_bits =
      arguments.get("descriptor-bits", number_in(16U, 64U)).value_or(options.descriptor_bits);
  options.one_way = arguments.flag("one-way");
  return arguments.get("port", number_in<std::uint16_t>(1)).value_or(ServeOptions().port);
}

RemotePath parse_remote_path(std::string_view text) {
  if (in6_addr ignored{};
      inet_pton(AF_INET6, std::string(text.substr(0, text.find('%'))).c_str(), &ignored) == 1 &&
      text.find(':', text.find('%')) == std::string_view::npos)
    return {fmt::format("[{}]", text), ""};
  const bool bracketed = text.starts_with('[');
  const std::size_t colon = text.find(':', bracketed ? text.find(']') : 0);
  const std::string_view host = text.substr(0, colon);
  const std::string_view path = colon == std::string_view::npos ? "" : text.substr(colon + 1);
  if (host.empty() || host.find('/') != std::string_view::npos || bracketed != host.ends_with(']') ||
      (!bracketed && path.starts_with(':')))
    throw std::invalid_argument("write HOST:PATH, with an IPv6 address in brackets, as in [fd00::1]:file");
  return {std::string(host), std::string(path)};
}

Hook peer_hook(const std::string& command, const std::string& dir, const FilePublished& file) {
  Hook hook = file_hook(command, dir, file);
  const bool bundle = !file.metadata.empty() && file.metadata.front().first == Server::kBundleItem;
  hook.environment.push_back(fmt::format("SARACAST_BUNDLE={:d}", bundle));
  return hook;
}

}  // namespace saracast::cli
