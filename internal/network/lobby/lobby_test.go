package lobby

import (
	"net"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

type caller struct {
	net.Conn
	from   byte
	closed atomic.Bool
}

func (c *caller) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, c.from), Port: 1} }

func (c *caller) Close() error {
	c.closed.Store(true)
	return nil
}

func TestThoseWhoStallMakeWayOnlyForThemselves(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := Lobby{Size: 3, Patience: time.Minute}
		early, stalling := &caller{from: 1}, []*caller{{from: 2}, {from: 2}, {from: 2}, {from: 2}}
		leave := l.Enter(early)
		for _, c := range stalling {
			l.Enter(c)
		}
		for i, c := range stalling {
			if c.closed.Load() != (i < 2) {
				t.Errorf("connection %d: closed is %v", i, c.closed.Load())
			}
		}
		leave()
		time.Sleep(time.Minute + time.Second)
		if early.closed.Load() || !stalling[3].closed.Load() {
			t.Errorf("after the time is up, the one that left is closed: %v, and one that stayed: %v", early.closed.Load(), stalling[3].closed.Load())
		}
	})
}
