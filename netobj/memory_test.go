package netobj

import (
	"runtime"
	"testing"
	"testing/synctest"
)

func memoryInUse() int64 {
	runtime.GC()
	runtime.GC() // the second empties the pools
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc + stats.StackInuse)
}

func TestAnIdleConnectionIsSmall(t *testing.T) {
	inCluster(t, func(c *cluster) {
		const clients = 30
		server := c.site(`let o = {echo => meth(s, v) v end}`)
		for range clients {
			must(c.site(`let big = text_new(300000, 'x'); ok`).ID())
		}
		before := memoryInUse()
		for _, client := range c.sites[1:] {
			client.take(server, "o")
			client.run(`o.echo(big); ok`)
		}
		synctest.Wait()
		if each := (memoryInUse() - before) / (2 * clients); each > 100<<10 {
			c.Fatalf("each end of a connection keeps %d bytes", each)
		}
	})
}

func TestAnExportIsSmall(t *testing.T) {
	inCluster(t, func(c *cluster) {
		const count = 60_000
		server, _ := c.pair(`let o = array_gen(60000, proc(i) {} end)`)
		cells, holder := server.get("o").AsArray().Cells, server.sessions()[0].peer
		before := memoryInUse()
		server.mu.Lock()
		for i := range cells {
			server.hold(holder, server.export(cells[i].Load()))
		}
		server.mu.Unlock()
		if each := (memoryInUse() - before) / count; each > 400 {
			c.Fatalf("an export takes %d bytes", each)
		}
	})
}

func TestCallsLeaveNothingBehind(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(`let o = {echo => meth(s, v) v end}`)
		const work = `sponsor_limit({}, proc() for i = 1 to 5000 do o.echo(i); await(o <- echo(i)) end end)`
		client.run(work)
		before := memoryInUse()
		client.run(work)
		if grown := memoryInUse() - before; grown > 150<<10 {
			c.Fatalf("5,000 calls and sends left %d bytes", grown)
		}
	})
}
