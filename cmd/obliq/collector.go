package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// heapFloor is how much garbage may gather between collections, however small the
// live heap. With Go's 4 MiB, a script that allocates spends a third of its time collecting.
const heapFloor = 32 << 20

// paceCollector keeps the floor, unless the user has set GOGC. It runs again after every collection.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	const goFloor = 4 << 20 // at 100 percent
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(max(100, int(100*heapFloor/max(live[0].Value.Uint64(), goFloor))))
	runtime.AddCleanup(new([64]byte), func(struct{}) { paceCollector() }, struct{}{})
}
