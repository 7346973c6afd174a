package main

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"io"
	"net"
	"net/http"
	"net/rpc"

	"github.com/gorilla/websocket"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/protobuf/types/known/wrapperspb"
)

// Counter is the service of net/rpc.
type Counter struct{}

// Next gives the number after n.
func (Counter) Next(n int64, next *int64) error {
	*next = n + 1
	return nil
}

func serveRPC(listener net.Listener, config *tls.Config) error {
	server := rpc.NewServer()
	err := server.Register(Counter{})
	if err == nil {
		server.Accept(tls.NewListener(listener, config))
	}
	return err
}

func dialRPC(address string, config *tls.Config) (caller, error) {
	conn, err := tls.Dial("tcp", address, config)
	if err != nil {
		return nil, err
	}
	client := rpc.NewClient(conn)
	return func(n int64) (next int64, err error) {
		err = client.Call("Counter.Next", n, &next)
		return next, err
	}, nil
}

// serveGRPC declares its service as protoc's output would, over a message type that protobuf has ready.
func serveGRPC(listener net.Listener, config *tls.Config) error {
	server := grpc.NewServer(grpc.Creds(credentials.NewTLS(config)))
	server.RegisterService(&grpc.ServiceDesc{ServiceName: "Counter", Methods: []grpc.MethodDesc{{
		MethodName: "Next",
		Handler: func(_ any, _ context.Context, decode func(any) error, _ grpc.UnaryServerInterceptor) (any, error) {
			var n wrapperspb.Int64Value
			err := decode(&n)
			return wrapperspb.Int64(n.GetValue() + 1), err
		},
	}}}, nil)
	return server.Serve(listener)
}

func dialGRPC(address string, config *tls.Config) (caller, error) {
	conn, err := grpc.NewClient("passthrough:///"+address, grpc.WithNoProxy(), grpc.WithTransportCredentials(credentials.NewTLS(config)))
	return func(n int64) (int64, error) {
		var next wrapperspb.Int64Value
		err := conn.Invoke(context.Background(), "/Counter/Next", wrapperspb.Int64(n), &next)
		return next.GetValue(), err
	}, err
}

func serveWebSocket(listener net.Listener, config *tls.Config) error {
	return http.Serve(tls.NewListener(listener, config), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
		if err != nil {
			return
		}
		defer conn.Close()
		for s := (&numberSocket{conn: conn}); ; {
			if n, err := s.read(); err != nil || s.write(n+1) != nil {
				return
			}
		}
	}))
}

func dialWebSocket(address string, config *tls.Config) (caller, error) {
	conn, response, err := (&websocket.Dialer{TLSClientConfig: config}).Dial("wss://"+address, nil)
	if err != nil {
		return nil, err
	}
	s := &numberSocket{conn: conn}
	return func(n int64) (int64, error) {
		if err := s.write(n); err != nil {
			return 0, err
		}
		return s.read()
	}, response.Body.Close()
}

// A numberSocket carries one number in each message.
type numberSocket struct {
	conn   *websocket.Conn
	buffer [8]byte
}

func (s *numberSocket) write(n int64) error {
	return s.conn.WriteMessage(websocket.BinaryMessage, binary.BigEndian.AppendUint64(s.buffer[:0], uint64(n)))
}

func (s *numberSocket) read() (int64, error) {
	_, message, err := s.conn.NextReader()
	if err == nil {
		_, err = io.ReadFull(message, s.buffer[:])
	}
	return int64(binary.BigEndian.Uint64(s.buffer[:])), err
}

// serveCopy reads a length and that many bytes, keeps none, and answers with how many came.
func serveCopy(listener net.Listener, config *tls.Config) error {
	for {
		raw, err := listener.Accept()
		if err != nil {
			return err
		}
		go func() {
			conn := tls.Server(raw, config)
			defer conn.Close()
			for n := int64(0); binary.Read(conn, binary.BigEndian, &n) == nil; {
				if n, err := io.CopyN(io.Discard, conn, n); err != nil || binary.Write(conn, binary.BigEndian, n) != nil {
					return
				}
			}
		}()
	}
}

func dialCopy(address string, config *tls.Config) (caller, error) {
	conn, err := tls.Dial("tcp", address, config)
	var message []byte // made by the call that warms up
	return func(n int64) (received int64, err error) {
		if message == nil {
			message = append(binary.BigEndian.AppendUint64(nil, uint64(n)), make([]byte, n)...)
		}
		if _, err = conn.Write(message); err == nil {
			err = binary.Read(conn, binary.BigEndian, &received)
		}
		return received, err
	}, err
}
