package registry

import (
	"context"
	cryptorand "crypto/rand"
	"math/rand/v2"
	"strings"
	"sync"
	"time"

	"github.com/google/btree"
)

type memory struct {
	id string

	mu      sync.RWMutex
	records map[string]*record
	order   *btree.BTreeG[string]
	leases  map[Lease]*tenancy
}

type record struct {
	Entry
	holder *tenancy
}

// A tenancy is the state of one lease.
type tenancy struct {
	ttl    time.Duration
	timer  *time.Timer
	names  map[string]struct{}
	losses map[Serial]struct{}
	news   chan struct{} // closed, and replaced, at each loss and at the end
}

// NewMemory returns a registry that lasts as long as the process.
func NewMemory() Registry {
	return &memory{id: cryptorand.Text(), records: map[string]*record{}, order: btree.NewOrderedG[string](32), leases: map[Lease]*tenancy{}}
}

func (m *memory) ID(context.Context) (string, error) { return m.id, nil }

func (m *memory) Grant(_ context.Context, ttl time.Duration) (Lease, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	// It is random so that a lease from before a restart is unknown after it.
	lease := Lease(rand.Int64() | 1)
	m.leases[lease] = &tenancy{
		ttl: ttl, timer: time.AfterFunc(ttl, func() { m.end(lease) }),
		names: map[string]struct{}{}, losses: map[Serial]struct{}{}, news: make(chan struct{}),
	}
	return lease, nil
}

func (m *memory) Renew(_ context.Context, lease Lease, heard []Serial) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	holder := m.leases[lease]
	if holder == nil || !holder.timer.Reset(holder.ttl) {
		return ErrExpired
	}
	for _, serial := range heard {
		delete(holder.losses, serial)
	}
	return nil
}

func (m *memory) Losses(ctx context.Context, lease Lease, patience time.Duration) ([]Serial, error) {
	losses, news, err := m.losses(lease)
	if err != nil || len(losses) > 0 {
		return losses, err
	}
	select {
	case <-news:
	case <-time.After(patience):
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	losses, _, err = m.losses(lease)
	return losses, err
}

func (m *memory) losses(lease Lease) (losses []Serial, news <-chan struct{}, err error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	holder := m.leases[lease]
	if holder == nil {
		return nil, nil, ErrExpired
	}
	for serial := range holder.losses {
		if losses = append(losses, serial); len(losses) == lossesAtOnce {
			break
		}
	}
	return losses, holder.news, nil
}

func (m *memory) Revoke(_ context.Context, lease Lease) error {
	m.end(lease)
	return nil
}

func (m *memory) end(lease Lease) {
	m.mu.Lock()
	defer m.mu.Unlock()
	holder := m.leases[lease]
	if holder == nil {
		return
	}
	holder.timer.Stop()
	close(holder.news)
	delete(m.leases, lease)
	for name := range holder.names {
		m.remove(name)
	}
}

func (m *memory) remove(name string) {
	delete(m.records, name)
	m.order.Delete(name)
}

// evict tells the holder of r that it has lost it.
func (r *record) evict() Serial {
	delete(r.holder.names, r.Name)
	r.holder.losses[r.Serial] = struct{}{}
	close(r.holder.news)
	r.holder.news = make(chan struct{})
	return r.Serial
}

func (m *memory) Put(_ context.Context, lease Lease, e Entry) (stamp int64, replaced Serial, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	holder := m.leases[lease]
	if holder == nil {
		return 0, 0, ErrExpired
	}
	var held *Entry
	old := m.records[e.Name]
	if old != nil {
		held = &old.Entry
	}
	if e, err = succeed(held, e); err != nil {
		return 0, 0, err
	}
	switch {
	case old == nil:
		m.order.ReplaceOrInsert(e.Name)
	case old.Serial == e.Serial:
		delete(old.holder.names, e.Name)
	default:
		replaced = old.evict()
	}
	m.records[e.Name] = &record{e, holder}
	holder.names[e.Name] = struct{}{}
	return e.Stamp, replaced, nil
}

func (m *memory) Get(_ context.Context, name string) (Entry, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	if r := m.records[name]; r != nil {
		return r.Entry, nil
	}
	return Entry{}, ErrNotFound
}

func (m *memory) List(_ context.Context, prefix, from string, limit int) (entries []Entry, _ error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	m.order.AscendGreaterOrEqual(max(prefix, from), func(name string) bool {
		if len(entries) == limit || !strings.HasPrefix(name, prefix) {
			return false
		}
		entries = append(entries, m.records[name].Entry)
		return true
	})
	return entries, nil
}

func (m *memory) Count(context.Context) (int, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return len(m.records), nil
}

func (m *memory) Drop(_ context.Context, name string) (Serial, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	r := m.records[name]
	if r == nil {
		return 0, ErrNotFound
	}
	m.remove(name)
	return r.evict(), nil
}

func (m *memory) Close() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, holder := range m.leases {
		holder.timer.Stop()
	}
	return nil
}
