package link

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/gorilla/websocket"

	"github.com/obliq/obliq/netobj/credential"
)

// Protocol is the WebSocket subprotocol, which holds the version of the wire format.
const Protocol = "obliq.1"

// Each end tells the other its heartbeat, and the most that it takes in one frame.
const (
	heartbeatHeader = "Obliq-Heartbeat"
	maxFrameHeader  = "Obliq-Max-Frame"
	refusalHeader   = "Obliq-Refusal"
)

// MinHeartbeat is the shortest heartbeat that a site or its peer can ask for.
const MinHeartbeat = 10 * time.Millisecond

// An Endpoint makes connections for one site. It must not be copied.
type Endpoint struct {
	Site      *credential.Site
	Heartbeat time.Duration
	MaxFrame  int    // for a head, and for a body
	Protocol  string // "" means the constant
	// Admit, if set, can refuse a peer that has dialled. Otherwise leave, which must not block, is called when the connection ends.
	Admit func(credential.Identity) (leave func(), err error)

	buffers, writeBuffers sync.Pool
	polling               atomic.Bool
}

// ErrStranger is the error of dialling an address at which another site answers.
var ErrStranger = errors.New("another site answers there")

// Dial shakes hands on a connection that this site made, and closes it on failure. Unless want is nil, only that site will do.
func (e *Endpoint) Dial(ctx context.Context, raw net.Conn, want *credential.SiteID) (*Conn, error) {
	return e.shake(ctx, raw, tls.Client, func(c *Conn, secure net.Conn) (http.Header, error) {
		if want != nil && *want != c.Peer.Site {
			return nil, ErrStranger
		}
		dialer := websocket.Dialer{
			NetDialContext: func(context.Context, string, string) (net.Conn, error) { return secure, nil },
			Subprotocols:   []string{e.protocol()}, ReadBufferSize: readBufferSize,
			WriteBufferSize: writeBufferSize, WriteBufferPool: &e.writeBuffers,
		}
		ws, response, err := dialer.Dial("ws://obliq/", e.terms())
		if response == nil {
			return nil, err
		}
		_ = response.Body.Close()
		if refusal := response.Header.Get(refusalHeader); refusal != "" {
			return nil, fmt.Errorf("it refused the connection: %.200q", refusal)
		}
		if err == nil && ws.Subprotocol() != e.protocol() {
			err = e.mismatch(ws.Subprotocol())
		}
		c.ws = ws
		return response.Header, err
	})
}

// Accept shakes hands on a connection that another site made, and closes it on failure.
func (e *Endpoint) Accept(ctx context.Context, raw net.Conn) (*Conn, error) {
	return e.shake(ctx, raw, tls.Server, func(c *Conn, secure net.Conn) (http.Header, error) {
		const largestRequest = 8 << 10
		reader := bufio.NewReaderSize(io.LimitReader(secure, largestRequest), 512)
		request, err := http.ReadRequest(reader)
		if errors.Is(Explain(err), ErrHungUp) {
			return nil, err
		} else if err != nil {
			return nil, errors.New("it does not speak the Obliq protocol")
		}
		w := &upgrade{conn: secure, reader: reader, header: http.Header{}}
		if offered := websocket.Subprotocols(request); !slices.Contains(offered, e.protocol()) {
			theirs := fmt.Sprintf("%.40s", strings.Join(offered, " "))
			w.header.Set(refusalHeader, fmt.Sprintf("the protocol here is %s, not %s; run the same release at both sites", e.protocol(), theirs))
			w.WriteHeader(http.StatusUpgradeRequired)
			return nil, e.mismatch(theirs)
		}
		if e.Admit != nil {
			leave, err := e.Admit(c.Peer)
			if err != nil {
				w.header.Set(refusalHeader, err.Error())
				w.WriteHeader(http.StatusTooManyRequests)
				return nil, err
			}
			c.leave = leave
		}
		upgrader := websocket.Upgrader{
			Subprotocols: []string{e.protocol()}, ReadBufferSize: readBufferSize,
			WriteBufferSize: writeBufferSize, WriteBufferPool: &e.writeBuffers,
		}
		c.ws, err = upgrader.Upgrade(w, request, e.terms())
		return request.Header, err
	})
}

// ErrHungUp is the error when the other end has closed or reset the connection.
var ErrHungUp = errors.New("it closed the connection")

const (
	readBufferSize  = 1 << 10 // longer reads go round it
	writeBufferSize = largestMessage
)

func (e *Endpoint) protocol() string { return cmp.Or(e.Protocol, Protocol) }

func (e *Endpoint) mismatch(theirs string) error {
	return fmt.Errorf("it speaks the protocol %.40q, and this site %q; run the same release at both", theirs, e.protocol())
}

func (e *Endpoint) terms() http.Header {
	return http.Header{heartbeatHeader: {e.Heartbeat.String()}, maxFrameHeader: {strconv.Itoa(e.MaxFrame)}}
}

func (e *Endpoint) shake(ctx context.Context, raw net.Conn, secure func(net.Conn, *tls.Config) *tls.Conn,
	upgrade func(*Conn, net.Conn) (http.Header, error),
) (*Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, 3*e.Heartbeat)
	defer cancel()
	stop := context.AfterFunc(ctx, func() { _ = raw.Close() })
	c := &Conn{endpoint: e, socket: &socket{Conn: raw, buffers: &e.buffers, nowait: newNowait(raw)}, leave: func() {}, done: make(chan struct{})}
	if runtime.GOMAXPROCS(0) > 1 {
		c.socket.poller = poller{nowait: newNowait(raw), busy: &e.polling}
	}
	encrypted := secure(c.socket, e.Site.TLS(&c.Peer))
	var terms http.Header
	err := encrypted.Handshake()
	if err == nil {
		terms, err = upgrade(c, encrypted)
	}
	if !stop() {
		err = ctx.Err()
	}
	heartbeat, _ := time.ParseDuration(terms.Get(heartbeatHeader))
	maxFrame, _ := strconv.Atoi(terms.Get(maxFrameHeader))
	if err == nil && (heartbeat < MinHeartbeat || maxFrame < LargeBody) {
		err = Violation("its handshake lacks a heartbeat or a size limit")
	}
	if err != nil {
		c.leave()
		go e.hangUp(raw)
		return nil, Explain(err)
	}
	c.MaxFrame = min(maxFrame, e.MaxFrame)
	c.in.window = make([]byte, windowSize)
	c.ws.SetPingHandler(func(string) error { return nil }) // the reader never writes
	c.ws.SetCloseHandler(func(int, string) error { return nil })
	c.socket.collect()
	c.startPulse(heartbeat)
	return c, nil
}

// hangUp lets the other end read why it was refused. Closing with its bytes unread could reset the connection first.
func (e *Endpoint) hangUp(raw net.Conn) {
	limit := time.AfterFunc(min(e.Heartbeat, time.Second), func() { _ = raw.Close() })
	defer limit.Stop()
	if half, ok := raw.(interface{ CloseWrite() error }); ok && half.CloseWrite() == nil {
		_, _ = io.CopyN(io.Discard, raw, LargeBody)
	}
	_ = raw.Close()
}

// Explain puts the errors of the layers below in words that say what to do.
func Explain(err error) error {
	var header tls.RecordHeaderError
	var operation *net.OpError
	var closed *websocket.CloseError
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return ErrSilent
	case errors.As(err, &header):
		return errors.New("it does not speak TLS, so it is not an Obliq site")
	case errors.As(err, &operation) && operation.Op == "remote error":
		return fmt.Errorf("it refused this site's key, which is of another cluster, expired or revoked; check --key-file (%w)", operation.Err)
	case errors.As(err, &closed), errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF),
		errors.Is(err, syscall.EPIPE), errors.Is(err, syscall.ECONNRESET):
		return ErrHungUp
	case operation != nil:
		return operation.Err
	}
	return err
}

// An upgrade is as much of an HTTP server as the WebSocket handshake needs.
type upgrade struct {
	conn   net.Conn
	reader *bufio.Reader
	header http.Header
}

func (u *upgrade) Header() http.Header         { return u.header }
func (u *upgrade) Write(b []byte) (int, error) { return len(b), nil }

func (u *upgrade) WriteHeader(status int) {
	_ = (&http.Response{StatusCode: status, ProtoMajor: 1, ProtoMinor: 1, Header: u.header, Close: true}).Write(u.conn)
}

func (u *upgrade) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return u.conn, bufio.NewReadWriter(u.reader, bufio.NewWriterSize(u.conn, 512)), nil
}
