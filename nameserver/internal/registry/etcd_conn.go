package registry

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// EtcdConfig says how to reach etcd.
type EtcdConfig struct {
	URLs              []string // http:// or https://, all alike
	CAFile            string   // the authority of etcd's certificates; "" trusts the system's
	CertFile, KeyFile string   // a client certificate
	User, Password    string
}

// etcdPatience is how long one operation may take. It outlasts an election at etcd's default timing, and is still a quick failure.
const etcdPatience = 4 * time.Second

// An etcdConn connects on first use, since logging in needs etcd to be up, and a name server may start before it.
type etcdConn struct {
	config  clientv3.Config
	client  atomic.Pointer[clientv3.Client]
	dialing chan struct{} // holds a token while client is set or closed
	stop    context.CancelFunc
	down    atomic.Bool // the latest operation got no answer
}

func newEtcdConn(config EtcdConfig) (*etcdConn, error) {
	secure, err := config.tls()
	if err != nil {
		return nil, err
	}
	if (config.User == "") != (config.Password == "") {
		return nil, errors.New("etcd-user and etcd-password go together; set both or neither")
	}
	// gRPC's default waits up to two minutes between dials, which would prolong an outage.
	redial := backoff.DefaultConfig
	redial.BaseDelay, redial.MaxDelay = 100*time.Millisecond, time.Second
	life, stop := context.WithCancel(context.Background())
	return &etcdConn{dialing: make(chan struct{}, 1), stop: stop, config: clientv3.Config{
		Endpoints: config.URLs, TLS: secure, Username: config.User, Password: config.Password,
		Context: life, Logger: zap.NewNop(), DialTimeout: etcdPatience,
		DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: etcdPatience,
		DialOptions: []grpc.DialOption{grpc.WithNoProxy(), grpc.WithConnectParams(grpc.ConnectParams{Backoff: redial, MinConnectTimeout: etcdPatience})},
	}}, nil
}

// tls checks the URLs, and returns nil if they are plain.
func (c EtcdConfig) tls() (*tls.Config, error) {
	var scheme string
	for _, text := range c.URLs {
		u, err := url.Parse(text)
		if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Port() == "" || u.User != nil {
			return nil, errors.New("etcd: each URL must be http://HOST:PORT or https://HOST:PORT")
		}
		if scheme != "" && scheme != u.Scheme {
			return nil, errors.New("etcd: the URLs must be all http or all https")
		}
		scheme = u.Scheme
	}
	if scheme != "https" {
		if c.CAFile+c.CertFile+c.KeyFile != "" {
			return nil, errors.New("etcd-ca-file, etcd-cert-file and etcd-key-file need https:// URLs in etcd")
		}
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.CAFile != "" {
		pem, err := os.ReadFile(c.CAFile)
		if err != nil {
			return nil, fmt.Errorf("etcd-ca-file: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("etcd-ca-file: %s holds no PEM certificate", c.CAFile)
		}
	}
	if c.CertFile+c.KeyFile != "" {
		pair, err := tls.LoadX509KeyPair(c.CertFile, c.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("etcd-cert-file and etcd-key-file: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

func (c *etcdConn) connect(ctx context.Context) (*clientv3.Client, error) {
	if client := c.client.Load(); client != nil {
		return client, nil
	}
	select {
	case c.dialing <- struct{}{}:
		defer func() { <-c.dialing }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if err := c.config.Context.Err(); err != nil {
		return nil, err
	}
	if c.client.Load() == nil {
		client, err := clientv3.New(c.config)
		if err != nil {
			return nil, err
		}
		c.client.Store(client)
	}
	return c.client.Load(), nil
}

func (c *etcdConn) Close() error {
	c.stop()
	c.dialing <- struct{}{}
	defer func() { <-c.dialing }()
	if client := c.client.Swap(nil); client != nil {
		client.Close()
	}
	return nil
}

// attempt runs an operation that bears repeating, and repeats it while members fail or elect a leader, up to etcdPatience.
func attempt[T any](caller context.Context, c *etcdConn, op func(context.Context, *clientv3.Client) (T, error)) (result T, err error) {
	// A request that went to a leader as it died is never answered, so one try gets only a part of the time.
	patience, oneTry := etcdPatience, etcdPatience*3/8
	if c.down.Load() {
		patience = oneTry
	}
	ctx, cancel := context.WithTimeout(caller, patience)
	defer cancel()
	for ctx.Err() == nil {
		var client *clientv3.Client
		if client, err = c.connect(ctx); err == nil {
			once, cancel := context.WithTimeout(ctx, oneTry)
			result, err = op(once, client)
			cancel()
		}
		switch {
		case err == nil:
			c.down.Store(false)
			return result, nil
		case errors.Is(err, rpctypes.ErrLeaseNotFound):
			return result, ErrExpired
		case !transient(err):
			return result, fmt.Errorf("etcd at %s: %w", strings.Join(c.config.Endpoints, ","), err)
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
		}
	}
	if err := caller.Err(); err != nil {
		return result, err
	}
	c.down.Store(true)
	return result, fmt.Errorf("etcd at %s did not answer in %v; check that most of its members are up, and the etcd settings", strings.Join(c.config.Endpoints, ","), patience)
}

func transient(err error) bool {
	code := status.Code(err)
	if known, ok := errors.AsType[rpctypes.EtcdError](err); ok {
		code = known.Code()
	}
	return code == codes.Unavailable || code == codes.DeadlineExceeded || errors.Is(err, context.DeadlineExceeded)
}
