#include "carousel/store/rejections.h"

#include <fmt/core.h>

#include "manifest/item_names.h"
#include "manifest/item_reader.h"

namespace saracast::carousel::storage {

namespace {

constexpr unsigned kMostFailures = 5;
constexpr std::size_t kMostRejectionRecords = 4096;
constexpr std::size_t kMostQuotedBytes = 256;

std::string location_in(const manifest::Header& header) {
  auto items = manifest::parse_items(header.metadata);
  if (!items || header.cid) return "";
  manifest::ItemReader reader(std::move(*items));
  return std::string(reader.text(manifest::item::kLocation).value_or("").substr(0, kMostQuotedBytes));
}

}  // namespace

void Rejections::reject(ObjectKey key, const Rejected& rejected, const manifest::Header& header) {
  const auto say = [&](Notice::Level level, const char* code, const char* preface) {
    if (!rejected.reason.empty()) site_.reporter.notice(level, code, preface + rejected.reason);
  };
  switch (rejected.kind) {
    case Rejected::Kind::kForged:
    case Rejected::Kind::kEarly:
      say(Notice::Level::kWarning, "untrusted-object", "refused an object: ");
      return answers_.lose(key);
    case Rejected::Kind::kOtherChannel:
      say(Notice::Level::kDetail, "other-channel", "");
      return answers_.dismiss(key);
    case Rejected::Kind::kOutdated:
      say(Notice::Level::kWarning, "old-instance", "");
      return answers_.dismiss(key);
    case Rejected::Kind::kUnusable:
      const std::string name = location_in(header);
      if (name.empty()) say(Notice::Level::kWarning, "bad-object", "refused an object: ");
      return give_up(key, name, rejected.reason);
  }
}

void Rejections::retry(ObjectKey key, const std::string& name, const std::string& reason, bool may_give_up) {
  site_.reporter.notice(Notice::Level::kWarning, "bad-object",
                        fmt::format("refused {}: {}", name.empty() ? "an object" : name, reason));
  if (may_give_up && ++record_of(key).failures >= kMostFailures) return give_up(key, name, reason);
  answers_.lose(key);
}

void Rejections::give_up(ObjectKey key, const std::string& name, const std::string& reason) {
  if (!name.empty()) site_.reporter.event(FileFailed{name, reason});
  const ObjectKey current = site_.carousels.follow(key);
  record_of(current).reason =
      (name.empty() ? fmt::format("object {}", raw(key.toi)) : name.substr(0, kMostQuotedBytes)) + ": " +
      reason;
  if (Holdings* carousel = site_.carousels.listed_by(key.source)) charge(*carousel);
  answers_.dismiss(key);
}

void Rejections::charge(Holdings& carousel) {
  const Listing& listing = *carousel.listing;
  std::erase_if(records_, [&](const auto& entry) {
    const ObjectKey key = entry.first;
    if (entry.second.reason.empty() || key.source != listing.key.source ||
        !listing.sessions.contains(raw(key.toi)))
      return false;
    carousel.fail(carousel.lacking(listing.contents_of(key.toi)), entry.second.reason);
    return true;
  });
}

Rejections::Record& Rejections::record_of(ObjectKey key) {
  if (records_.size() >= kMostRejectionRecords && !records_.contains(key)) records_.erase(records_.begin());
  return records_[key];
}

}  // namespace saracast::carousel::storage
