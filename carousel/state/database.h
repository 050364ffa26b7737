// A thin wrapper of SQLite. Failures throw std::runtime_error, naming the file.
#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

#include "common/bytes.h"

struct sqlite3;
struct sqlite3_stmt;

namespace saracast::carousel {

// The file doesn't hold what was written to it. Database::rebuild() is the way on.
class DamagedState : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// `for (query.with(a, b); query.next();) use(query.integer(0));` or `insert.run(a, b);`
class Statement {
 public:
  // Starts afresh with these parameters: integers, enums, strings, ByteViews and nullptr. Strings are copied
  // and bound as BLOBs, because a file's name may hold any bytes.
  template <typename... Values>
  Statement& with(const Values&... values) {
    reset();
    [[maybe_unused]] int index = 0;
    (bind(++index, values), ...);
    return *this;
  }
  template <typename... Values>
  void run(const Values&... values) {
    with(values...);
    while (next()) {
    }
  }
  // Moves to the next row, if there is one.
  bool next();
  // Ends a query early. Until it ends, it keeps the write-ahead log from being emptied.
  void reset();

  // Columns of the current row, counted from zero. Views last until the next row.
  [[nodiscard]] bool is_null(int column) const;
  [[nodiscard]] std::int64_t integer(int column) const;
  [[nodiscard]] ByteView blob(int column) const;
  [[nodiscard]] std::string_view text(int column) const { return text_of(blob(column)); }

 private:
  friend class Database;
  Statement(sqlite3* connection, const char* sql);

  template <typename Number>
  requires std::is_integral_v<Number> || std::is_enum_v<Number>
  void bind(int index, Number value) { bind_integer(index, static_cast<std::int64_t>(value)); }
  void bind(int index, std::string_view text) { bind(index, bytes_of(text)); }
  void bind(int index, ByteView bytes);
  void bind(int index, std::nullptr_t);
  void bind_integer(int index, std::int64_t value);
  void check(int result) const;

  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
};

struct StateFormat {
  // Tells one kind of state from another.
  std::int32_t application_id = 0;
  std::int32_t version = 1;
  // The statements that make the tables.
  const char* schema = "";
};

// One thread uses a database, and its statements, at a time.
class Database {
 public:
  enum class Access { kReadWrite, kReadOnly };

  // An empty path gives a database in memory. A missing file is made. One of a newer version is refused
  // untouched. A damaged one is rebuilt, empty. With kReadOnly, which another process may use beside the
  // writer, a missing or damaged file stays as it is and reads as empty.
  Database(std::string path, StateFormat format, Access access = Access::kReadWrite);

  // The tables were made just now.
  [[nodiscard]] bool is_new() const { return is_new_; }
  [[nodiscard]] bool was_damaged() const { return was_damaged_; }
  // Sets the file aside as <path>.damaged, and starts afresh. Statements must be prepared again.
  void rebuild();

  [[nodiscard]] Statement prepare(const char* sql) { return {connection_.get(), sql}; }
  void execute(const char* sql);

 private:
  friend class Transaction;

  void open(const std::string& path);
  void check_format();
  void create_tables();
  std::int64_t query_integer(const char* sql);

  std::string path_;
  StateFormat format_;
  Access access_;
  bool is_new_ = false;
  bool was_damaged_ = false;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
};

// Rolls back unless it was committed.
class Transaction {
 public:
  enum class Commit {
    // Outlives the process. A power cut may undo it, but only whole, and together with all later ones.
    kCheap,
    // If it changes anything, it and all before it outlive a power cut.
    kDurable,
  };

  Transaction(Database& database, Commit kind);
  ~Transaction();
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;

  void commit();

 private:
  Database& database_;
  bool committed_ = false;
};

}  // namespace saracast::carousel
