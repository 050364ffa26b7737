#include "carousel/peer/chores.h"

#include <cerrno>
#include <system_error>

namespace saracast::carousel::peering {
namespace {

transport::StatusCode status_code_for(int error, transport::StatusCode otherwise) {
  using transport::StatusCode;
  switch (error) {
    case EACCES:
    case EPERM:
    case EROFS:
    case ELOOP:
    case ENOTDIR:
    case EISDIR: return StatusCode::kAccessDenied;
    case EFBIG: return StatusCode::kTooLong;
    default: return otherwise;
  }
}

}  // namespace

void Chores::run(Executor& lane, Executor::Job work, Executor::Job done) {
  const auto outcome = std::make_shared<std::optional<unicast::Verdict>>();
  lane.post(
      [shared = shared_, outcome, code = code_, work = std::move(work)] {
        if (shared->failed) return;
        try {
          work();
          outcome->emplace();
        } catch (const SessionError& error) {
          *outcome = {error.code(), error.what()};
        } catch (const std::system_error& error) {
          *outcome = {status_code_for(error.code().value(), code), error.what()};
        } catch (const std::exception& error) {
          *outcome = {code, error.what()};
        }
        if (!(*outcome)->ok()) shared->failed = true;
      },
      [this, shared = shared_, outcome, done = std::move(done)] {
        if (shared->abandoned || !*outcome) return;
        if ((*outcome)->ok()) return done();
        verdict_ = *outcome;
      });
}

void Chores::run_last(Executor& lane, Executor::Job work) {
  run(lane, std::move(work), [this] { verdict_.emplace(); });
}

}  // namespace saracast::carousel::peering
