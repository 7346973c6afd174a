package registry

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// storeFormat is the version of what is stored in etcd, under the root of a cluster:
//
//	names/NAME           {"format": 1, ...the Entry}, under the holder's lease
//	lost/LEASE/SERIAL    empty, under that lease; both numbers in hexadecimal
const storeFormat = 1

type stored struct {
	Format int `json:"format"`
	Entry
}

type etcd struct {
	*etcdConn
	root string
}

// NewEtcd returns the registry of one cluster in etcd. It checks the settings, but does not wait for etcd to answer.
func NewEtcd(config EtcdConfig, cluster string) (Registry, error) {
	conn, err := newEtcdConn(config)
	if err != nil {
		return nil, err
	}
	return &etcd{conn, "/obliq/" + cluster + "/"}, nil
}

func (r *etcd) nameKey(name string) string { return r.root + "names/" + name }

func (r *etcd) lossPrefix(lease Lease) string { return fmt.Sprintf("%slost/%x/", r.root, lease) }

func (r *etcd) lossKey(lease Lease, serial Serial) string {
	return r.lossPrefix(lease) + strconv.FormatUint(uint64(serial), 16)
}

// noteLoss tells the holder of a stored entry that it has lost it.
func (r *etcd) noteLoss(kv *mvccpb.KeyValue, serial Serial) clientv3.Op {
	return clientv3.OpPut(r.lossKey(Lease(kv.Lease), serial), "", clientv3.WithLease(clientv3.LeaseID(kv.Lease)))
}

func decode(kv *mvccpb.KeyValue) (Entry, error) {
	var s stored
	if err := json.Unmarshal(kv.Value, &s); err != nil || s.Format == 0 {
		return Entry{}, fmt.Errorf("the key %q was not written by a name server; delete it", kv.Key)
	}
	if s.Format > storeFormat {
		return Entry{}, fmt.Errorf("the key %q has format %d, and this name server knows only %d; upgrade it", kv.Key, s.Format, storeFormat)
	}
	return s.Entry, nil
}

func (r *etcd) get(ctx context.Context, key string, options ...clientv3.OpOption) (*clientv3.GetResponse, error) {
	return attempt(ctx, r.etcdConn, func(ctx context.Context, c *clientv3.Client) (*clientv3.GetResponse, error) {
		return c.Get(ctx, key, options...)
	})
}

// change does the operations if the key was last changed at that revision, which is 0 if it is absent. If not, it returns what is there.
func (r *etcd) change(ctx context.Context, key string, revision int64, ops ...clientv3.Op) (done bool, now []*mvccpb.KeyValue, err error) {
	reply, err := attempt(ctx, r.etcdConn, func(ctx context.Context, c *clientv3.Client) (*clientv3.TxnResponse, error) {
		return c.Txn(ctx).If(clientv3.Compare(clientv3.ModRevision(key), "=", revision)).Then(ops...).Else(clientv3.OpGet(key)).Commit()
	})
	if err != nil || reply.Succeeded {
		return err == nil, nil, err
	}
	return false, reply.Responses[0].GetResponseRange().Kvs, nil
}

func (r *etcd) ID(ctx context.Context) (string, error) {
	reply, err := r.get(ctx, r.root)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%x%s", reply.Header.ClusterId, r.root), nil
}

func (r *etcd) Grant(ctx context.Context, ttl time.Duration) (Lease, error) {
	reply, err := attempt(ctx, r.etcdConn, func(ctx context.Context, c *clientv3.Client) (*clientv3.LeaseGrantResponse, error) {
		return c.Grant(ctx, int64((ttl+time.Second-1)/time.Second))
	})
	if err != nil {
		return 0, err
	}
	return Lease(reply.ID), nil
}

func (r *etcd) keepAlive(ctx context.Context, lease Lease) error {
	_, err := attempt(ctx, r.etcdConn, func(ctx context.Context, c *clientv3.Client) (*clientv3.LeaseKeepAliveResponse, error) {
		return c.KeepAliveOnce(ctx, clientv3.LeaseID(lease))
	})
	return err
}

func (r *etcd) Renew(ctx context.Context, lease Lease, heard []Serial) error {
	const opsAtOnce = 128 // etcd's default limit for a transaction
	err := r.keepAlive(ctx, lease)
	for ; err == nil && len(heard) > 0; heard = heard[min(len(heard), opsAtOnce):] {
		var ops []clientv3.Op
		for _, serial := range heard[:min(len(heard), opsAtOnce)] {
			ops = append(ops, clientv3.OpDelete(r.lossKey(lease, serial)))
		}
		_, _, err = r.change(ctx, r.root, 0, ops...)
	}
	return err
}

func (r *etcd) Losses(ctx context.Context, lease Lease, patience time.Duration) ([]Serial, error) {
	prefix := r.lossPrefix(lease)
	reply, err := r.get(ctx, prefix, clientv3.WithPrefix(), clientv3.WithLimit(lossesAtOnce))
	if err != nil {
		return nil, err
	}
	kvs := reply.Kvs
	if len(kvs) == 0 && patience > 0 {
		kvs = r.awaitKeys(ctx, prefix, reply.Header.Revision+1, patience)
	}
	var losses []Serial
	for _, kv := range kvs {
		if serial, err := strconv.ParseUint(strings.TrimPrefix(string(kv.Key), prefix), 16, 64); err == nil {
			losses = append(losses, Serial(serial))
		}
	}
	return losses, ctx.Err()
}

// awaitKeys returns the first keys that are put under a prefix from a revision on.
func (r *etcd) awaitKeys(ctx context.Context, prefix string, revision int64, patience time.Duration) (kvs []*mvccpb.KeyValue) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if c, err := r.connect(ctx); err == nil {
		for news := range c.Watch(ctx, prefix, clientv3.WithPrefix(), clientv3.WithRev(revision), clientv3.WithFilterDelete()) {
			for _, event := range news.Events[:min(len(news.Events), lossesAtOnce)] {
				kvs = append(kvs, event.Kv)
			}
			if len(kvs) > 0 {
				return kvs
			}
		}
	}
	<-ctx.Done() // a watch that fails must not make the caller spin
	return nil
}

func (r *etcd) Revoke(ctx context.Context, lease Lease) error {
	_, err := attempt(ctx, r.etcdConn, func(ctx context.Context, c *clientv3.Client) (*clientv3.LeaseRevokeResponse, error) {
		return c.Revoke(ctx, clientv3.LeaseID(lease))
	})
	if errors.Is(err, ErrExpired) {
		return nil
	}
	return err
}

func (r *etcd) Put(ctx context.Context, lease Lease, e Entry) (stamp int64, replaced Serial, err error) {
	if lease == 0 {
		return 0, 0, ErrExpired // to etcd it would mean for ever
	}
	key := r.nameKey(e.Name)
	var now []*mvccpb.KeyValue // most names are new, so the first try assumes that
	for {
		var (
			held     *Entry
			revision int64
			ops      []clientv3.Op
			done     bool
		)
		if len(now) > 0 {
			old, err := decode(now[0])
			if err != nil {
				return 0, 0, err
			}
			if held, revision = &old, now[0].ModRevision; old.Serial != e.Serial {
				replaced, ops = old.Serial, append(ops, r.noteLoss(now[0], old.Serial))
			}
		}
		next, err := succeed(held, e)
		if err != nil {
			return 0, 0, err
		}
		text, _ := json.Marshal(stored{storeFormat, next})
		ops = append(ops, clientv3.OpPut(key, string(text), clientv3.WithLease(clientv3.LeaseID(lease))))
		// If the old holder's lease has ended, its key has gone too, so ErrExpired is about the caller's.
		if done, now, err = r.change(ctx, key, revision, ops...); err != nil || done {
			return next.Stamp, replaced, err
		}
	}
}

func (r *etcd) Get(ctx context.Context, name string) (Entry, error) {
	reply, err := r.get(ctx, r.nameKey(name))
	if err != nil {
		return Entry{}, err
	}
	if len(reply.Kvs) == 0 {
		return Entry{}, ErrNotFound
	}
	return decode(reply.Kvs[0])
}

func (r *etcd) List(ctx context.Context, prefix, from string, limit int) ([]Entry, error) {
	end := clientv3.GetPrefixRangeEnd(r.nameKey(prefix))
	reply, err := r.get(ctx, r.nameKey(max(prefix, from)), clientv3.WithRange(end), clientv3.WithLimit(int64(limit)))
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, len(reply.Kvs))
	for i, kv := range reply.Kvs {
		if entries[i], err = decode(kv); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

func (r *etcd) Count(ctx context.Context) (int, error) {
	reply, err := r.get(ctx, r.nameKey(""), clientv3.WithPrefix(), clientv3.WithCountOnly())
	if err != nil {
		return 0, err
	}
	return int(reply.Count), nil
}

func (r *etcd) Drop(ctx context.Context, name string) (Serial, error) {
	key := r.nameKey(name)
	reply, err := r.get(ctx, key)
	if err != nil {
		return 0, err
	}
	for now := reply.Kvs; len(now) > 0; {
		old, err := decode(now[0])
		if err != nil {
			return 0, err
		}
		var done bool
		if done, now, err = r.change(ctx, key, now[0].ModRevision, clientv3.OpDelete(key), r.noteLoss(now[0], old.Serial)); err != nil || done {
			return old.Serial, err
		}
	}
	return 0, ErrNotFound
}
