package value

import (
	"runtime"
	"slices"
	"time"
)

// Go shares the processors among goroutines, so a guest that spins on many threads
// would keep every other client waiting. A guest's thread that has used up its
// first batch of ticks therefore needs a seat to go on, and there is one seat
// fewer than there are processors.

const (
	batchesPerSeat = 16 // then the thread queues again
	// A thread that has queued this long runs without a seat, so that nothing that a seated thread waits for can starve.
	longestQueue = time.Second
)

func newSeats() chan struct{} {
	seats := make(chan struct{}, max(1, runtime.GOMAXPROCS(0)-1))
	for range cap(seats) {
		seats <- struct{}{}
	}
	return seats
}

// takeTurn is called for every batch of ticks after the first since the thread last waited.
func (t *Thread) takeTurn() {
	if t.batches--; t.batches > 0 || !slices.ContainsFunc(t.scope, func(s *Sponsor) bool { return s.origin != nil && s.origin.Trust == Guest }) {
		return
	}
	t.leaveSeat()
	timer := time.NewTimer(longestQueue)
	defer timer.Stop()
	t.seated, t.batches = t.waitQuietly("its turn on a processor", t.rt.seats, timer.C), batchesPerSeat
}

func (t *Thread) leaveSeat() {
	if t.batches = 0; t.seated {
		t.seated = false
		t.rt.seats <- struct{}{}
	}
}
