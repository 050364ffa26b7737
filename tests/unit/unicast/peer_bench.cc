#include "peer_bench.h"

#include <algorithm>
#include <stdexcept>

namespace saracast::transport::unicast {
namespace {

class BenchSource final : public Source {
 public:
  BenchSource(BenchFile& file, const std::string& name)
      : file_(file),
        stream_(file.content == Content::kStream),
        metadata_{.content = file.content,
                  .tolerates_errors = file.tolerant,
                  .entry = {.path = name, .size = stream_ ? 0 : file.bytes.size()}} {
    if (file.removed) verdict_ = {StatusCode::kNotFound};
  }

  [[nodiscard]] const std::optional<Verdict>& verdict() const override { return verdict_; }
  [[nodiscard]] const MetadataPacket* metadata() const override { return file_.open ? &metadata_ : nullptr; }
  [[nodiscard]] std::optional<std::uint64_t> size() const override {
    return !stream_ || ended_ ? std::optional(file_.bytes.size()) : std::nullopt;
  }
  ByteView read(std::uint64_t offset) override {
    if (stream_ && offset < released_) throw std::logic_error("a stream was read below what was released");
    ended_ |= offset == file_.bytes.size();
    return bytes_of(file_.bytes).subspan(offset);
  }
  void release(std::uint64_t offset) override { released_ = offset; }
  void remove_original() override {
    file_.removed = file_.removable;
    verdict_ = {file_.removable ? StatusCode::kSuccess : StatusCode::kNotDeleted};
  }

 private:
  BenchFile& file_;
  bool stream_;
  MetadataPacket metadata_;
  bool ended_ = false;
  std::uint64_t released_ = 0;
  std::optional<Verdict> verdict_;
};

class BenchSink final : public Sink {
 public:
  explicit BenchSink(BenchFile& file) : file_(file), resumed_(file.held) {}

  [[nodiscard]] const std::optional<Verdict>& verdict() const override {
    file_.published = finished_ && file_.on_finish && file_.on_finish->ok();
    return finished_ ? file_.on_finish : none_;
  }
  [[nodiscard]] const RangeSet* resumed() const override { return &resumed_; }
  bool write(std::uint64_t offset, ByteView bytes) override {
    file_.bytes.resize(std::max(file_.bytes.size(), offset + bytes.size()));
    file_.bytes.replace(offset, bytes.size(), text_of(bytes));
    file_.held.add(Range{offset, offset + bytes.size()});
    return true;
  }
  void skip(Range /*range*/) override {}
  void flush() override {}
  [[nodiscard]] bool backed_up() const override { return file_.backed_up; }
  void finish(std::uint64_t size) override {
    file_.bytes.resize(size);
    finished_ = true;
  }

 private:
  BenchFile& file_;
  RangeSet resumed_;
  bool finished_ = false;
  std::optional<Verdict> none_;
};

}  // namespace

std::unique_ptr<Source> source_of(BenchFile& file, const std::string& name) {
  return std::make_unique<BenchSource>(file, name);
}
std::unique_ptr<Sink> sink_into(BenchFile& file) { return std::make_unique<BenchSink>(file); }

Result<std::string> PeerBench::resolve(std::string_view path) const {
  if (path.find("..") != std::string_view::npos) return Refusal{"it leads out"};
  return std::string(path);
}

std::unique_ptr<Source> PeerBench::read(const std::string& name) {
  auto& found = name.empty() ? *files.begin() : *files.try_emplace(name, BenchFile{.removed = true}).first;
  return source_of(found.second, found.first);
}

std::unique_ptr<Source> PeerBench::list(const std::string& name, std::uint64_t largest) {
  Bytes record;
  for (const auto& [path, file] : files) {
    if (file.bytes.size() <= largest) encode(DirectoryEntry{path, file.bytes.size()}, record);
  }
  listing_ = {std::string(text_of(record)), Content::kDirectory};
  return source_of(listing_, name);
}

std::unique_ptr<Sink> PeerBench::write(const std::string& name, const MetadataPacket& metadata) {
  files[name].content = metadata.content;
  return sink_into(files[name]);
}

std::unique_ptr<Task> PeerBench::remove(const std::string& name) {
  std::unique_ptr<Source> source = source_of(files[name]);
  source->remove_original();
  return source;
}

SessionSetup PeerBench::setup(std::optional<RequestType> type, const std::string& path) {
  SessionSetup setup{client_rules,  static_cast<std::uint32_t>(random_.next()), kServer, 1472, 28,
                     random_.next()};
  if (type) setup.request = Request{setup.id, *type, setup.capabilities(), path};
  return setup;
}

Session& PeerBench::add(std::unique_ptr<Session> session) {
  return *(clients_[host(++hosts_)] = std::move(session));
}

Session& PeerBench::get(BenchFile& into, const std::string& path, RequestType type) {
  return add(
      std::make_unique<ReceiveSession>(now, setup(type, path), [&into](const MetadataPacket& metadata) {
        into.content = metadata.content;
        return sink_into(into);
      }));
}

Session& PeerBench::put(BenchFile& from, std::optional<RequestType> type, const std::string& path) {
  return add(std::make_unique<SendSession>(now, setup(type, path),
                                           SendRules{.remove_original = type == RequestType::kGive},
                                           source_of(from, path)));
}

void PeerBench::silence(const Session& client) {
  for (auto& entry : clients_) {
    if (entry.second.get() == &client) silenced_.push_back(std::move(entry.second));
  }
}

void PeerBench::inject_bytes(Bytes datagram, const Endpoint& from, const Endpoint& to) {
  travelling_.emplace(now, std::pair(to == kGroup ? kServer : to, Sent{now, from, to, std::move(datagram)}));
}

void PeerBench::carry(const Sent& sent, const Endpoint& receiver) {
  if (receiver == sent.from || random_.chance(loss)) return;
  do {
    travelling_.emplace(now + delay + scaled(jitter, random_.fraction()), std::pair(receiver, sent));
  } while (random_.chance(duplication));
}

template <typename Engine>
Time PeerBench::poll(Engine& engine, const Endpoint& from) {
  Outboxes out;
  engine.poll_transmit(now, out);
  for (const Outbox* outbox : {&out.udp, &out.lite}) {
    for (const Outbox::Datagram& datagram : outbox->datagrams()) {
      const ByteView bytes = outbox->bytes(datagram);
      if (bytes.size() > 1472) throw std::logic_error("a datagram is too large");
      log.push_back({now, from, datagram.to, {bytes.begin(), bytes.end()}, outbox == &out.lite});
      carry(log.back(), datagram.to == kGroup ? kServer : datagram.to);
      for (const auto& client : clients_) {
        if (datagram.to == kGroup) carry(log.back(), client.first);
      }
    }
  }
  if (out.full()) return now;
  if (engine.deadline() <= now) throw std::logic_error("an engine would spin");
  return engine.deadline();
}

void PeerBench::step(Time until) {
  if (!server_) {
    const auto complete_setup = [this](SessionSetup& setup) {
      setup = {setup, setup.id, setup.peer, 1472, 28, random_.next()};
    };
    server_.emplace(server_rules, static_cast<Storage&>(*this),
                    ServerHooks{complete_setup, [this](const ServedSession& served) {
                                  server_verdicts.push_back(served.session->verdict()->code);
                                }});
  }
  for (auto at = travelling_.begin(); at != travelling_.end() && at->first <= now;
       at = travelling_.erase(at)) {
    const auto& [receiver, sent] = at->second;
    const Route route = sent.to == kGroup ? Route::kGroup : sent.lite ? Route::kUdpLite : Route::kUnicast;
    const Arrival arrival{now, sent.from, route, sent.datagram.size()};
    if (receiver == kServer) server_->handle_packet(arrival, sent.datagram);
    if (const auto client = clients_.find(receiver);
        client != clients_.end() && client->second && !client->second->verdict())
      client->second->handle_packet(arrival, decode_draft_packet(sent.datagram).value());
  }
  Time next = std::min(until, poll(*server_, kServer));
  for (const auto& [address, client] : clients_) {
    if (client && !client->verdict()) next = std::min(next, poll(*client, address));
  }
  now = travelling_.empty() ? next : std::min(next, travelling_.begin()->first);
}

void PeerBench::run_for(Duration duration) {
  for (const Time until = now + duration; now < until;) step(until);
}

StatusCode PeerBench::finish(const Session& session) {
  for (const Time until = now + 10min; !session.verdict();) {
    if (now > until) throw std::logic_error("a session never ended");
    step(now + 10ms);
  }
  return session.verdict()->code;
}

std::uint64_t PeerBench::bytes_to(const Endpoint& to) const {
  std::uint64_t bytes = 0;
  for (const Sent& each : log) bytes += each.to == to ? each.datagram.size() + to.header_bytes() : 0;
  return bytes;
}

}  // namespace saracast::transport::unicast
