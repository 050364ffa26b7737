-- Wireshark dissector for Saratoga and saracast's extensions. Filter on "saratoga".
-- Load it with "-X lua_script:saracast.lua", or copy it to ~/.local/lib/wireshark/plugins/.
-- For a port other than 7542, use "Decode As".

local saratoga = Proto("saratoga", "Saratoga, with saracast's extensions")
local PORT = 7542
local EXTENSION_VERSION = 1

local function from_zero(names)
  local numbered = {}
  for n, name in ipairs(names) do numbered[n - 1] = name end
  return numbered
end

local TYPES = {
  [0] = "BEACON", "REQUEST", "METADATA", "DATA", "STATUS",
  [16] = "PULSE", [17] = "REPAIR", [18] = "NEED", [19] = "REPORT", [20] = "CONFIRM", [21] = "SEALED", [22] = "ECHO",
}
local WIDTHS = from_zero { "16 bits", "32 bits", "64 bits", "128 bits" }
local READINESS = from_zero { "unable", "invalid", "unwilling", "willing" }
local REQUESTS = from_zero { "none", "get", "put", "take", "give", "delete", "getdir" }
local CODES = from_zero {
  "success", "unspecified error", "cannot send", "cannot receive", "not found", "access denied", "unknown session",
  "not deleted", "too long", "wrong descriptor", "unsupported packet", "unsupported request", "timed out",
  "flags changed", "not interested", "in use", "METADATA required", "unexpected STATUS",
}
local NEEDS = from_zero { "whole", "heads", "METADATA", "blocks", "holes" }
local STANDINGS = from_zero { "receiving", "whole", "failed", "leaving" }
local PUP_TYPES = { "EchoMe", "ImAnEcho", "ImABadEcho" }

-- Fields ------------------------------------------------------------------------------------------

local fields = {}

local function declare(kind, name, ...) fields[name] = ProtoField[kind]("saratoga." .. name, ...) end
local function declare_all(kind, labels, ...)
  for name, label in pairs(labels) do declare(kind, name, label, ...) end
end
-- Bits of a draft packet's first word, numbered from the highest.
local function declare_bits(name, label, first, count, names)
  local mask = (2 ^ count - 1) * 2 ^ (32 - first - count)
  declare(count == 1 and "bool" or "uint32", name, label, count == 1 and 32 or base.DEC, names, mask)
end

declare("uint8", "version", "Version", base.DEC, nil, 0xE0)
declare("uint8", "type", "Type", base.DEC, TYPES, 0x1F)
declare_bits("width", "Descriptor width", 8, 2, WIDTHS)
declare_bits("content", "Content", 10, 2, from_zero { "file", "directory", "bundle", "stream" })
declare_bits("bundles", "Takes bundles", 10, 1)
declare_bits("streams", "Takes streams", 11, 1)
declare_bits("sending", "Sending", 12, 2, READINESS)
declare_bits("receiving", "Receiving", 14, 2, READINESS)
declare_bits("udp_lite", "Takes UDP-Lite", 16, 1)
declare_bits("request", "Request", 24, 8, REQUESTS)
declare_bits("terminated", "Terminated", 12, 1)
declare_bits("tolerant", "Tolerates errors", 13, 1)
declare_bits("checksum_type", "Checksum type", 28, 4, from_zero { "none", "CRC-32c", "MD5", "SHA-1" })
declare_bits("wants_status", "Requests STATUS", 15, 1)
declare_bits("end_of_data", "End of data", 16, 1)
declare_bits("lacks_metadata", "Lacks METADATA", 13, 1)
declare_bits("partial", "Holes are partial", 14, 1)
declare_bits("voluntary", "Voluntary", 15, 1)
declare_bits("code", "Status", 24, 8, CODES)
declare("uint32", "need", "Needs", base.DEC, NEEDS)
declare("uint32", "standing", "Standing", base.DEC, STANDINGS)
declare("uint32", "fec", "Code", base.DEC, { "Reed-Solomon" })
declare("uint32", "pup.type", "Pup type", base.DEC, PUP_TYPES)
declare("uint32", "role", "Role", base.DEC, { "receiver", "sender", "server" })
declare_all("uint32", {
  session = "Session (TOI)", cid = "Session of the CID", extension = "Extension version",
  block_symbols = "Symbols in a block", index = "Symbol index", counter = "Counter",
  ["pup.length"] = "Pup length", ["pup.hops"] = "Transport control", ["pup.id"] = "Pup id",
})
declare_all("uint32", {
  channel = "Channel digest", run = "Sender's run", place = "Receiver's folder", properties = "Properties",
  ["pup.checksum"] = "Pup checksum",
}, base.HEX)
declare_all("uint64", {
  free_kib = "Free space (KiB)", size = "Size", offset = "Offset", progress = "Progress indicator",
  in_response_to = "In response to", ["hole.first"] = "Hole's first byte", ["hole.last"] = "Hole's last byte",
  stamp_us = "Sender's clock (us)", position = "Position (IP bytes)", cycle = "Cycle",
  symbol_bytes = "Symbol size", redundancy = "Redundancy (%)",
  group_size = "Group size", round_trip_us = "Round trip (us)",
  backoff_us = "Back-off (us)", hello_spread_us = "Spread of first reports (us)",
  receipt_spread_us = "Spread of receipts (us)", report_interval_us = "Report interval (us)",
  ahead = "First session ahead", sessions = "Sessions", block = "Block", symbols = "Symbols wanted",
  held_us = "Held back (us)", lost = "Lost (bytes)", room = "Room (bytes)", rate = "Rate (bytes/s)",
})
declare_all("uint64", {
  carousel = "Carousel", receiver = "Receiver", guide = "Guide",
  ["pup.destination"] = "Destination port", ["pup.source"] = "Source port",
}, base.HEX)
declare_all("bool", {
  one_way = "One-way", closing = "Closing", repairing = "Repairing", resending = "Resending",
  wants_echo = "Wants an echo", has_detail = "Has detail",
})
declare_all("double", { loss = "Loss", share = "Share received" })
declare_all("string", { path = "Path", identifier = "Endpoint identifier", name = "Name", trouble = "Trouble" })
declare_all("bytes", {
  timestamp = "Timestamp", checksum = "Checksum", payload = "Payload", salt = "Salt", tag = "Tag",
})
declare_all("absolute_time", { mtime = "Modified", ctime = "Changed" }, base.UTC)
saratoga.fields = fields

local function remark(name, text, group, severity)
  return ProtoExpert.new("saratoga." .. name, text, expert.group[group], expert.severity[severity])
end
local malformed = remark("malformed", "Malformed packet", "MALFORMED", "ERROR")
local unknown = remark("unknown", "Unknown type or version", "UNDECODED", "NOTE")
local bad_checksum = remark("pup.bad_checksum", "Bad Pup checksum", "CHECKSUM", "WARN")
saratoga.experts = { malformed, unknown, bad_checksum }

-- Reading: a method that is given a field's name also shows the value. Running off the end raises. --

local Reader = {}
Reader.__index = Reader

function Reader:left() return self.tvb:len() - self.at end

function Reader:take(count)
  self.at = self.at + count
  return self.tvb(self.at - count, count)
end

function Reader:show(name, range, value) return self.tree:add(fields[name], range, value) end

function Reader:uint(name, width)
  local range = self:take(width)
  self.tree:add(fields[name], range)
  return range:uint64():tonumber()
end

-- Each argument is "name:width", or only the name of an SDNV.
function Reader:numbers(...)
  for _, each in ipairs { ... } do
    local name, width = each:match("^(.*):(%d)$")
    if name then self:uint(name, tonumber(width)) else self:sdnv(each) end
  end
end

function Reader:bytes(name, count)
  if count > 0 then self.tree:add(fields[name], self:take(count)) end
  return count
end

function Reader:text(name, count) return self:bytes(name, count) > 0 and self.tvb(self.at - count, count):string() or "" end

function Reader:path()
  local path = self.tvb(self.at):stringz()
  self:show("path", self:take(self.tvb(self.at):strsize()), path)
  return path
end

function Reader:bit_field(first, count) return self.tvb(0, 4):bitfield(first, count) end

function Reader:bits(...)
  for _, name in ipairs { ... } do self.tree:add(fields[name], self.tvb(0, 4)) end
  self.at = 4
end

-- Of a 128-bit descriptor, only the low half is shown.
function Reader:descriptor(name, width_code)
  local width = 2 ^ ((width_code or self:bit_field(8, 2)) + 1)
  self.at = self.at + math.max(0, width - 8)
  return self:uint(name, math.min(width, 8))
end

function Reader:sdnv(name)
  local start, value = self.at, UInt64(0)
  repeat
    local byte = self:take(1):uint()
    value = value * 128 + byte % 128
  until byte < 128
  local range = self.tvb(start, self.at - start)
  if name then self:show(name, range, value) end
  return value:tonumber(), range
end

function Reader:sdnv_choice(name)
  local value, range = self:sdnv()
  return value, self:show(name, range, value)
end

function Reader:sdnv_flags(...)
  local value, range = self:sdnv()
  for n, name in ipairs { ... } do self:show(name, range, math.floor(value / 2 ^ (n - 1)) % 2) end
  return value
end

function Reader:share(name)
  local value, range = self:sdnv()
  self:show(name, range, value / 10000)
end

-- Packets: each returns a summary for the Info column. ---------------------------------------------

local packets = {}

local function capabilities(r, ...) r:bits("width", "bundles", "streams", "sending", "receiving", "udp_lite", ...) end

function packets.BEACON(r)
  capabilities(r)
  if r:bit_field(17, 1) == 1 then r:descriptor("free_kib", r:bit_field(18, 2)) end
  return r:text("identifier", r:left())
end

function packets.REQUEST(r)
  capabilities(r, "request")
  return ("%.0f %s %s"):format(r:uint("session", 4), REQUESTS[r:bit_field(24, 8)] or "unknown", r:path())
end

function packets.METADATA(r)
  r:bits("width", "content", "terminated", "tolerant", "checksum_type")
  local session = r:uint("session", 4)
  r:bytes("checksum", 4 * r:bit_field(24, 4))
  local size = r:descriptor("size", math.floor(r:uint("properties", 2) / 64) % 4)
  for _, name in ipairs { "mtime", "ctime" } do
    local range = r:take(4)
    r:show(name, range, NSTime(range:uint() + 946684822, 0))
  end
  local path = r:path()
  local moved = r:left() >= 5 and r:take(5):raw() == "moved"
  return ("%.0f %s, %.0f bytes%s"):format(session, path, size, moved and ", a moved get" or "")
end

function packets.DATA(r)
  r:bits("width", "content", "wants_status", "end_of_data")
  local session = r:uint("session", 4)
  r:bytes("timestamp", 16 * r:bit_field(12, 1))
  return ("%.0f at %.0f, %d bytes"):format(session, r:descriptor("offset"), r:bytes("payload", r:left()))
end

function packets.STATUS(r)
  r:bits("width", "lacks_metadata", "partial", "voluntary", "code")
  local session, code = r:uint("session", 4), r:bit_field(24, 8)
  if code ~= 0 then return ("%.0f %s"):format(session, CODES[code] or "unknown error") end
  r:bytes("timestamp", 16 * r:bit_field(12, 1))
  local progress = r:descriptor("progress")
  r:descriptor("in_response_to")
  local holes = math.floor(r:left() / 2 ^ (r:bit_field(8, 2) + 2))
  for _ = 1, holes do
    r:descriptor("hole.first")
    r:descriptor("hole.last")
  end
  return ("%.0f up to %.0f, %d holes"):format(session, progress, holes)
end

function packets.PULSE(r)
  r:numbers("carousel:8", "channel:4", "run:4", "cid:4")
  r:sdnv_flags("one_way", "closing", "repairing", "resending")
  r:sdnv("stamp_us")
  local position, cycle = r:sdnv("position"), r:sdnv("cycle")
  r:sdnv("symbol_bytes")
  r:sdnv_choice("block_symbols")
  r:numbers("redundancy", "group_size", "round_trip_us", "backoff_us", "hello_spread_us",
    "receipt_spread_us", "report_interval_us")
  for _ = 1, r:sdnv() do r:numbers("ahead", "sessions") end
  for _ = 1, r:sdnv() do r:numbers("session:4", "offset") end
  for _ = 1, r:sdnv() do r:uint("guide", 8) end
  return ("cycle %.0f, %.0f bytes sent"):format(cycle, position)
end

function packets.REPAIR(r)
  local session = r:uint("session", 4)
  r:sdnv_choice("fec")
  r:numbers("size", "block_symbols:1")
  local block, index = r:sdnv("block"), r:uint("index", 1)
  r:bytes("payload", r:left())
  return ("%.0f block %.0f, symbol %d"):format(session, block, index)
end

-- Blocks and holes are pairs, ended by a zero: an amount, and a step from the pair before.
local function need_item(r, kind)
  if kind ~= "blocks" and kind ~= "holes" then return r:sdnv("sessions") end
  local at = UInt64(0)
  while true do
    local amount, amount_range = r:sdnv()
    if amount == 0 then return end
    local step, step_range = r:sdnv()
    r:show(kind == "blocks" and "block" or "hole.first", step_range, at + step)
    at = at + step + (kind == "holes" and amount or 0)
    if kind == "blocks" then r:show("symbols", amount_range, UInt64(0) + amount) end
    if kind == "holes" then r:show("hole.last", amount_range, at - 1) end
  end
end

function packets.NEED(r)
  r:numbers("run:4", "receiver:8")
  r:sdnv_flags("wants_echo")
  r:sdnv("stamp_us")
  r:share("loss")
  local top, session, items = r.tree, 0, 0
  while r:left() > 0 do
    local kind, item = r:sdnv_choice("need")
    r.tree = item
    local step, range = r:sdnv()
    session = (session + step) % 2 ^ 32
    r:show("session", range, session)
    need_item(r, assert(NEEDS[kind]))
    r.tree, items = top, items + 1
  end
  return ("%d items"):format(items)
end

function packets.REPORT(r)
  r:numbers("run:4", "receiver:8")
  local flags = r:sdnv_flags("has_detail")
  r:numbers("stamp_us", "position", "held_us", "lost", "room")
  if flags % 2 == 0 then return "" end
  r:uint("cid", 4)
  local standing = r:sdnv_choice("standing")
  r:uint("place", 4)
  r:share("share")
  r:share("loss")
  r:sdnv("rate")
  return ("%s: %s %s"):format(r:text("name", (r:sdnv())), STANDINGS[standing] or "unknown",
    r:text("trouble", (r:sdnv())))
end

function packets.CONFIRM(r)
  r:numbers("run:4", "cid:4")
  local count = math.floor(r:left() / 8)
  for _ = 1, count do r:uint("receiver", 8) end
  return ("%d receivers"):format(count)
end

function packets.SEALED(r)
  if r:left() == 0 then return "its sender has no key" end
  r:bytes("salt", 10)
  local counter, size = r:uint("counter", 4), r:bytes("payload", r:left() - 16)
  r:bytes("tag", 16)
  return ("%.0f, %d bytes"):format(counter, size)
end

local function pup_checksum(range)
  local sum = 0
  for at = 0, range:len() - 2, 2 do
    -- Ones' complement addition and rotating left are both arithmetic modulo 0xFFFF.
    sum = (sum + range(at, 2):uint()) * 2 % 0xFFFF
  end
  return sum
end

function packets.ECHO(r)
  local length = r:uint("pup.length", 2)
  r:uint("pup.hops", 1)
  local kind, id, name = r:uint("pup.type", 1), r:uint("pup.id", 4), ""
  r:numbers("pup.destination:6", "pup.source:6")
  if PUP_TYPES[kind] ~= "EchoMe" and length >= 28 then
    r:numbers("held_us:4", "role:1")
    name = r:text("name", r:take(1):uint())
  end
  r.at = length + length % 2
  local expected = pup_checksum(r.tvb(2, r.at - 2))
  local checksum = r:uint("pup.checksum", 2)
  if checksum ~= expected and checksum ~= 0xFFFF then r.tree:add_proto_expert_info(bad_checksum) end
  return ("%s %.0f %s"):format(PUP_TYPES[kind] or "unknown", id, name)
end

-- Registration --------------------------------------------------------------------------------------

-- Reports and echoes go to the port that a packet to the group came from, which may be any.
local known_ports = {}
function saratoga.init() known_ports = {} end

local function port_name(address, port) return tostring(address) .. " " .. port end

function saratoga.dissector(tvb, pinfo, root)
  if tvb:len() == 0 or tvb(0, 1):bitfield(0, 3) ~= 1 then return 0 end
  known_ports[port_name(pinfo.src, pinfo.src_port)] = true
  pinfo.cols.protocol = "Saratoga"
  local tree = root:add(saratoga, tvb())
  tree:add(fields.version, tvb(0, 1))
  tree:add(fields.type, tvb(0, 1))

  local number = tvb(0, 1):bitfield(3, 5)
  local reader = setmetatable({ tvb = tvb, tree = tree, at = 1 }, Reader)
  local ok, summary = pcall(function()
    if TYPES[number] and (number < 16 or reader:uint("extension", 1) == EXTENSION_VERSION) then
      return packets[TYPES[number]](reader)
    end
    tree:add_proto_expert_info(unknown)
    return "(unknown)"
  end)
  if not ok then
    local cut_short = tvb:len() < tvb:reported_len()
    if not cut_short then tree:add_proto_expert_info(malformed) end
    summary = cut_short and "(not captured whole)" or "(malformed)"
  end
  pinfo.cols.info = (TYPES[number] or "Type " .. number) .. " " .. summary:gsub("%c", "?")
  return tvb:len()
end

DissectorTable.get("udp.port"):add(PORT, saratoga)
saratoga:register_heuristic("udp", function(tvb, pinfo, root)
  return known_ports[port_name(pinfo.dst, pinfo.dst_port)] ~= nil and saratoga.dissector(tvb, pinfo, root) > 0
end)
