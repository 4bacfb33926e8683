-- This script makes wrk's requests. Its arguments are an API key, the round's number, and a body in
-- which each # is replaced by a new number for every request.
local number, body

function init(arguments)
  wrk.method = "POST"
  wrk.headers["Authorization"] = "Bearer " .. arguments[1]
  wrk.headers["Content-Type"] = "application/json"
  number, body = (arguments[2] + 1) * 10000000, arguments[3]
end

function request()
  number = number + 1
  return wrk.format(nil, nil, nil, (body:gsub("#", number * 7919 % 1000000007)))
end

function done(summary, latency)
  local errors = 0
  for _, count in pairs(summary.errors) do errors = errors + count end
  local form = '{"requests": %d, "seconds": %f, "p99_ms": %f, "errors": %d}'
  print(form:format(summary.requests, summary.duration / 1e6, latency:percentile(99) / 1e3, errors))
end
