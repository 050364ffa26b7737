#include "carousel/state/database.h"

#include <fmt/core.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cstdio>

namespace saracast::carousel {
namespace {

void check_sqlite(sqlite3* connection, int result) {
  if (result == SQLITE_OK) return;
  const char* file = sqlite3_db_filename(connection, "main");
  const std::string text = fmt::format("can't use the state in {}: {}", file && *file ? file : "memory",
                                       sqlite3_errmsg(connection));
  if (result == SQLITE_CORRUPT || result == SQLITE_NOTADB) throw DamagedState(text);
  throw std::runtime_error(text);
}

bool state_file_exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

}  // namespace

Statement::Statement(sqlite3* connection, const char* sql) : statement_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* prepared = nullptr;
  check_sqlite(connection, sqlite3_prepare_v2(connection, sql, -1, &prepared, nullptr));
  statement_.reset(prepared);
}

bool Statement::next() {
  const int result = sqlite3_step(statement_.get());
  if (result != SQLITE_ROW && result != SQLITE_DONE) check(result);
  return result == SQLITE_ROW;
}

void Statement::reset() { sqlite3_reset(statement_.get()); }

bool Statement::is_null(int column) const {
  return sqlite3_column_type(statement_.get(), column) == SQLITE_NULL;
}

std::int64_t Statement::integer(int column) const { return sqlite3_column_int64(statement_.get(), column); }

ByteView Statement::blob(int column) const {
  const auto* data = static_cast<const std::uint8_t*>(sqlite3_column_blob(statement_.get(), column));
  return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

void Statement::bind(int index, ByteView bytes) {
  // A null pointer would bind NULL.
  const void* data = bytes.empty() ? static_cast<const void*>("") : bytes.data();
  check(sqlite3_bind_blob64(statement_.get(), index, data, bytes.size(), SQLITE_TRANSIENT));  // NOLINT
}

void Statement::bind(int index, std::nullptr_t) { check(sqlite3_bind_null(statement_.get(), index)); }

void Statement::bind_integer(int index, std::int64_t value) {
  check(sqlite3_bind_int64(statement_.get(), index, value));
}

void Statement::check(int result) const { check_sqlite(sqlite3_db_handle(statement_.get()), result); }

Database::Database(std::string path, StateFormat format, Access access)
    : path_(std::move(path)), format_(format), access_(access), connection_(nullptr, sqlite3_close_v2) {
  try {
    open(access_ == Access::kReadOnly && !state_file_exists(path_) ? "" : path_);
  } catch (const DamagedState&) {
    rebuild();
  }
}

void Database::rebuild() {
  connection_.reset();
  was_damaged_ = true;
  if (access_ == Access::kReadOnly || path_.empty()) return open("");
  std::remove((path_ + "-wal").c_str());
  std::remove((path_ + "-shm").c_str());
  if (std::rename(path_.c_str(), (path_ + ".damaged").c_str()) != 0) std::remove(path_.c_str());
  open(path_);
}

void Database::execute(const char* sql) {
  check_sqlite(connection_.get(), sqlite3_exec(connection_.get(), sql, nullptr, nullptr, nullptr));
}

void Database::open(const std::string& path) {
  constexpr int kBusyTimeoutMs = 10'000;
  const bool had_log = !path.empty() && state_file_exists(path + "-wal");
  // SQLite would take a relative name that starts with "file:" for a URI.
  const std::string name = path.empty() ? ":memory:" : path.starts_with('/') ? path : "./" + path;
  sqlite3* connection = nullptr;
  const int result = sqlite3_open_v2(
      name.c_str(), &connection, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
  connection_.reset(connection);
  if (result != SQLITE_OK) {
    throw std::runtime_error(fmt::format("can't open the state in {}: {}", path, sqlite3_errstr(result)));
  }
  sqlite3_busy_timeout(connection, kBusyTimeoutMs);
  // Closing must not fold a log into a file that we refuse, or only read.
  sqlite3_db_config(connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, had_log ? 1 : 0, nullptr);
  check_format();
  if (access_ == Access::kReadOnly && !path.empty())
    return is_new_ ? open("") : execute("PRAGMA query_only = 1");
  sqlite3_db_config(connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
  execute("PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 4194304; PRAGMA temp_store = MEMORY");
  if (is_new_) create_tables();
}

void Database::check_format() {
  const std::int64_t application_id = query_integer("PRAGMA application_id");
  const std::int64_t version = query_integer("PRAGMA user_version");
  if (version > format_.version) {
    throw std::runtime_error(
        fmt::format("the state in {} is from a newer saracast (format {}, and this one knows {}): upgrade, "
                    "or move it away",
                    path_, version, format_.version));
  }
  is_new_ = query_integer("SELECT count(*) FROM sqlite_schema") == 0;
  if (is_new_) return;
  if (application_id != format_.application_id || version != format_.version ||
      query_integer("SELECT quick_check = 'ok' FROM pragma_quick_check(1)") != 1) {
    throw DamagedState(path_);
  }
}

void Database::create_tables() {
  // By way of MEMORY, so that the switch to WAL needs no journal file and a single sync.
  execute("PRAGMA journal_mode = MEMORY; PRAGMA journal_mode = WAL");
  Transaction transaction(*this, Transaction::Commit::kCheap);
  execute(format_.schema);
  execute(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", format_.application_id,
                      format_.version)
              .c_str());
  transaction.commit();
}

std::int64_t Database::query_integer(const char* sql) {
  Statement query = prepare(sql);
  return query.next() ? query.integer(0) : 0;
}

Transaction::Transaction(Database& database, Commit kind) : database_(database) {
  database_.execute(kind == Commit::kDurable ? "PRAGMA synchronous = FULL; BEGIN IMMEDIATE"
                                             : "PRAGMA synchronous = NORMAL; BEGIN IMMEDIATE");
}

Transaction::~Transaction() {
  // Fails only where SQLite has rolled back by itself.
  if (!committed_) sqlite3_exec(database_.connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
}

void Transaction::commit() {
  database_.execute("COMMIT");
  committed_ = true;
}

}  // namespace saracast::carousel
