package sites

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
	"github.com/obliq/obliq/netobj"
	"github.com/obliq/obliq/sites/internal/admin"
)

// A daemon is a site that serves, as its admin server sees it.
type daemon struct {
	*Site
	role     string
	started  time.Time
	address  atomic.Pointer[string] // once it is ready
	stopping atomic.Bool
	hosted   *Site // a name server beside it
	admin    *admin.Server
}

// callObserver returns nil without the setting Admin, so that calls are not timed for nobody.
func (s *Site) callObserver() func(netobj.Call) {
	if s.config.Admin == "" {
		return nil
	}
	return func(call netobj.Call) {
		if m := s.metrics.Load(); m != nil && (call.Op != value.OpServe || call.Name != nameserver.RenewRequest) { // which waits on purpose
			m.ObserveCall(call.Incoming, call.Duration, call.Failed)
		}
	}
}

func (d *daemon) openAdmin() (err error) {
	c := &d.config
	if c.Admin == "" {
		return nil
	}
	d.metrics.Store(admin.NewMetrics(d.totals))
	machine, _ := os.Hostname()
	d.admin, err = admin.Listen(admin.Config{Address: c.Admin, Hosts: []string{machine, c.Advertise}, Site: d, Metrics: d.metrics.Load(), Log: c.Log})
	switch {
	case err != nil:
		return &SettingsError{fmt.Errorf("admin: %w", err)}
	case c.Console != nil:
		c.Console(d.admin.ConsoleURL())
	default:
		c.Log.Info("serving the console", "url", d.admin.ConsoleURL())
	}
	return nil
}

// adminPatience bounds what the admin server asks of the table of names, which may be in etcd.
const adminPatience = 2 * time.Second

func (d *daemon) Health() error {
	if d.stopping.Load() {
		return errors.New("stopping")
	}
	if d.address.Load() == nil {
		return errors.New("starting")
	}
	ctx, cancel := context.WithTimeout(context.Background(), adminPatience)
	defer cancel()
	if server := d.names.Load(); server != nil && server.Check(ctx) != nil {
		return errors.New("etcd cannot be reached")
	}
	return nil
}

func (d *daemon) Stifle(thread string) bool {
	id, err := strconv.ParseUint(thread, 16, 64)
	return err == nil && d.in.Runtime().CancelThread(id)
}

// totals sums the guests that the settings do not name, since a peer can make up any number of those.
func (d *daemon) totals() admin.Totals {
	stats := d.node.Stats()
	totals := admin.Totals{
		Connections: stats.Connections, Exports: stats.Exports, Imports: stats.Imports, Threads: d.in.Runtime().CountThreads(),
		BytesSent: stats.BytesSent, BytesReceived: stats.BytesReceived, MessagesSent: stats.MessagesSent, Names: d.nameRows(0).Total,
	}
	others := admin.Visitor{Name: "other guests"}
	named := map[string]bool{visitorName(""): true}
	for _, g := range d.config.Guests {
		named[visitorName(g.Name)] = true
	}
	for _, v := range d.visitors() {
		if named[v.Name] {
			totals.Visitors = append(totals.Visitors, v)
			continue
		}
		others.Ticks, others.Denials = others.Ticks+v.Ticks, others.Denials+v.Denials
		others.Threads, others.Bytes = others.Threads+v.Threads, others.Bytes+v.Bytes
	}
	totals.Visitors = append(totals.Visitors, others)
	return totals
}

func visitorName(guest string) string {
	if guest == "" {
		return "member"
	}
	return "guest " + guest
}

func (d *daemon) visitors() (visitors []admin.Visitor) {
	add := func(guest string, u value.Usage) {
		visitors = append(visitors, admin.Visitor{Name: visitorName(guest), Ticks: u.Ticks, Denials: u.Denials, Threads: u.Threads, Bytes: u.Bytes})
	}
	add("", d.policy.Visitor(value.Member, "").Account.Usage())
	for _, account := range d.policy.Accounts() {
		add(account.Name, account.Usage)
	}
	return visitors
}

func (d *daemon) Snapshot() admin.Snapshot {
	threads, locks := d.in.Runtime().Inspect()
	failures, visitors := d.in.Runtime().Failures(), d.visitors()
	slices.Reverse(failures)
	snapshot := admin.Snapshot{
		Role: d.role, Address: "(starting)", Started: d.started, Stopping: d.stopping.Load(),
		Names:    d.nameRows(admin.MostRows),
		Exports:  admin.List(d.node.Exports(admin.MostRows), exportRow),
		Visitors: admin.List(visitors, func(v admin.Visitor) admin.Visitor { return v }),
		Threads:  admin.List(threads, threadRow),
		Locks:    admin.List(locks, lockRow),
		Failures: admin.List(failures, failureRow),
		Peers:    admin.List(d.node.Peers(), peerRow),
		Now:      time.Now(),
	}
	snapshot.Exports.Total = max(snapshot.Exports.Total, d.node.Stats().Exports)
	if address := d.address.Load(); address != nil {
		snapshot.Address = *address
	}
	return snapshot
}

// nameRows lists what a site has registered, or the first entries of a name server.
func (d *daemon) nameRows(most int) admin.Listing[admin.Name] {
	server := d.names.Load()
	if server == nil {
		return admin.List(d.net.Exported(), func(name string) admin.Name { return admin.Name{Name: clip(name)} })
	}
	ctx, cancel := context.WithTimeout(context.Background(), adminPatience)
	defer cancel()
	entries, total, _ := server.Entries(ctx, most) // Health tells of an outage
	rows := admin.List(entries, func(e nameserver.Entry) admin.Name {
		return admin.Name{Name: clip(e.Name), Kind: e.Kind, Site: clip(e.Site)}
	})
	rows.Total = total
	return rows
}

func peerRow(p netobj.PeerInfo) admin.Peer {
	if p.Addr != "" && (p.Guest != "" || p.Name == p.Site.String()) { // it has no address of its own
		p.Name = "from " + p.Addr
	}
	return admin.Peer{
		ID: p.Site.String(), Address: clip(p.Name), Visitor: visitorName(p.Guest), Connected: p.Connected,
		BytesSent: p.BytesSent, BytesReceived: p.BytesReceived, CallsIn: p.CallsIn, CallsOut: p.CallsOut, Holds: p.Holds,
	}
}

func exportRow(e netobj.ExportInfo) admin.Export {
	return admin.Export{Kind: e.Type, Label: clip(e.Label), Holders: e.Holders}
}

func threadID(id uint64) string {
	if id == 0 {
		return ""
	}
	return fmt.Sprintf("%016x", id)
}

func threadRow(t value.ThreadInfo) admin.Thread {
	row := admin.Thread{ID: threadID(t.ID), Started: t.Started, Ticks: t.Spent.Ticks, Waiting: t.Waiting, Stack: frames(t.Stack)}
	if t.Visitor != nil {
		row.Visitor = t.Visitor.String()
	}
	return row
}

func lockRow(l value.LockInfo) admin.Lock {
	return admin.Lock{Label: l.Label, Holder: threadID(l.Holder), Queue: admin.List(l.Queue, func(w value.WaiterInfo) admin.Waiter {
		return admin.Waiter{Thread: threadID(w.Thread), Field: clip(w.Field)}
	})}
}

func failureRow(f value.Failure) admin.Failure {
	return admin.Failure{Time: f.Time, What: clip(f.What), Message: f.Message, Stack: frames(f.Stack)}
}

func frames(stack []value.Place) []admin.Frame {
	return admin.List(stack, func(p value.Place) admin.Frame {
		return admin.Frame{Place: clip(p.String()), Source: clip(strings.TrimSpace(p.Source))}
	}).Rows
}

// clip bounds a text that a peer may have chosen.
func clip(text string) string {
	const most = 160
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}
