#include "cli/output/status.h"
#include "cli/reports/report.h"

namespace saracast::cli {

std::string report_json(const Report& report) {
  std::vector<Json> failures;
  for (const FileFailed& failure : report.history.failures()) failures.push_back(to_json(failure));
  std::vector<Json> samples;
  for (const History::Sample& sample : report.history.samples()) {
    samples.push_back(Json()
                          .add("seconds", sample.seconds)
                          .add("rate", static_cast<std::uint64_t>(sample.rate))
                          .add("repair_rate", static_cast<std::uint64_t>(sample.repair_rate))
                          .add("mean_loss", sample.mean_loss)
                          .add("worst_loss", sample.worst_loss));
  }
  Json json;
  json.add("version", kJsonVersion)
      .add("running", report.running)
      .add("interface", report.history.started().interface)
      .add("group", report.history.started().group)
      .add("channel", report.channel)
      .add_all(to_json(report.outcome))
      .add("failures", failures)
      .add("samples", samples);
  return json.text() + '\n';
}

}  // namespace saracast::cli
