package engine

import (
	"runtime"
	"sync/atomic"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
	"github.com/obliq/obliq/netobj"
)

// A service is a reference by name: a [value.Remote] that passes each request on to the name's holder.
type service struct {
	node       *netobj.Node
	names      *nameserver.Client
	name, kind string
	holder     atomic.Pointer[holder]
	watch      *watch
}

type holder struct {
	value  value.Value
	serial uint64
	doubt  *atomic.Bool // its site is gone, or a call to it has failed
}

func (n *Net) newService(t *value.Thread, name, server string) value.Value {
	t.Allocate(1024)
	s := &service{node: n.node, names: n.client(t, server), name: name}
	s.watch = n.newWatch(t, n.node.Heartbeat(), func(t *value.Thread) { s.follow(t) })
	if s.kind == nameserver.Engine {
		return value.NewRef(value.KindNative, engineType, s).Value()
	}
	return value.NewRef(value.KindObject, "", s).Value()
}

func asService(v value.Value) *service {
	if r := v.AsRef(); r != nil {
		s, _ := r.Remote.(*service)
		return s
	}
	return nil
}

// pinDown returns the present holder if v is a reference by name, and otherwise v.
func pinDown(t *value.Thread, v value.Value) value.Value {
	if s := asService(v); s != nil {
		return s.current(t).value
	}
	return v
}

// follow looks the name up, and returns its holder.
func (s *service) follow(t *value.Thread) *holder {
	old := s.holder.Load()
	if old != nil && s.names.Lookup(t, s.name, s.kind).Serial == old.serial {
		return old
	}
	v, e := s.names.Import(t, s.name, s.kind)
	if asService(v) != nil {
		t.Raise(value.NetFailure, "%q names a reference by name, which could lead back to itself", s.name)
	}
	if old == nil {
		s.kind = e.Kind
	}
	doubt := new(atomic.Bool)
	h := &holder{v, e.Serial, doubt}
	runtime.AddCleanup(h, func(cancel func()) { cancel() }, s.node.WhenGone(v, func(*value.Problem) { doubt.Store(true) }))
	if !s.holder.CompareAndSwap(old, h) {
		return s.holder.Load()
	}
	return h
}

// current returns the holder to use now. Without word from the name server, that is the last one.
func (s *service) current(t *value.Thread) *holder {
	if h := s.holder.Load(); h.doubt.Load() {
		return s.successor(t, h)
	}
	s.watch.freshen(t)
	return s.holder.Load()
}

// successor returns the holder that has taken the place of h, or else h.
func (s *service) successor(t *value.Thread, h *holder) *holder {
	if p := t.Try(func() { h = s.follow(t) }); p != nil && !p.IsException(value.NetFailure) {
		panic(p)
	}
	return h
}

func (s *service) Do(t *value.Thread, req value.Request) value.Value {
	for h := s.current(t); ; {
		result, fate, p := netobj.Attempt(t, h.value, req)
		if doubt := failedInTransit(fate, p); doubt != h.doubt.Load() {
			h.doubt.Store(doubt)
		}
		if p == nil {
			return result
		}
		if fate != netobj.NotSent || !p.IsException(value.NetFailure) {
			panic(p)
		}
		failed := h
		if h = s.successor(t, h); h == failed {
			panic(p)
		}
	}
}

// failedInTransit reports whether a call failed for want of its site, and not by the program's own doing.
func failedInTransit(fate netobj.Fate, p *value.Problem) bool {
	return p != nil && fate != netobj.Answered && p.IsException(value.NetFailure)
}

func (s *service) Send(t *value.Thread, m *value.Message) { t.Deliver(s.current(t).value, m) }

func (s *service) Label() string {
	if label := s.node.Who(s.holder.Load().value); label != "" {
		return label
	}
	return s.name
}

// whenBroken calls f with the problem once the site of v is gone, under the present sponsors.
func (n *Net) whenBroken(t *value.Thread, v, f value.Value) {
	if v.AsRef() == nil {
		return // a site does not see its own end
	}
	gone := t.NewPromise()
	t.Then(gone.Value(), func(t *value.Thread, _ value.Value, p *value.Problem) value.Value { return t.Call(f, t.Reify(p)) })
	cancel := n.node.WhenGone(v, func(p *value.Problem) { gone.Settle(value.OK, p) })
	forget := t.Scope().OnDenial(func() { go cancel() })
	gone.When(nil, func(value.Value, *value.Problem) { forget() })
}
