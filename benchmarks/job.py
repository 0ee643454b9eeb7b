"""Times one call in a process of its own, on any version: job.py FUNCTION FILE OPTIONS_AS_JSON."""

import json
import re
import sys
import time
from pathlib import Path

import tannerlp as tl

function, code = getattr(tl, sys.argv[1]), tl.Code.from_file(sys.argv[2])
begun = time.perf_counter()
result = function(code, **json.loads(sys.argv[3]))
report = {"seconds": time.perf_counter() - begun, "complete": result.complete}
if isinstance(result, tl.Bounds):
    report |= {key: result.to_dict()[key] for key in ("fractional_distance", "check_bound")}
else:
    report |= {"lower": result.lower, "upper": result.upper}
# Unlike getrusage, this leaves out the memory of the process that started this one.
status = Path("/proc/self/status")
peak = re.search(r"VmHWM:\s*(\d+) kB", status.read_text() if status.exists() else "")
print(json.dumps(report | {"peak": peak and 1024 * int(peak[1])}))
