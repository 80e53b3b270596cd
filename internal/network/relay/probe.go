package relay

import (
	"context"
	"net/netip"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

// Report is what a Probe found.
type Report struct {
	RoundTrip time.Duration
	OverQUIC  bool
	LocalPort uint16         // that the packets left by, if OverQUIC
	Seen      netip.AddrPort // and where the relay saw them come from
}

// Probe shows a relay its secret, over QUIC if that works. It names no room, but for that of a pass.
func Probe(ctx context.Context, a Address) (Report, error) {
	h, err := transport.New()
	if err != nil {
		return Report{}, err
	}
	defer func() { _ = h.Close() }()
	m, err := openMeeting(ctx, h, a, preference{onlyQUIC: true, preferIPv4: true}, request{})
	if err != nil {
		m, err = openMeeting(ctx, h, a, preference{}, request{})
	}
	if err != nil {
		return Report{}, err
	}
	start := time.Now()
	_ = m.SetDeadline(start.Add(relaySilence))
	if err := (request{}).write(m); err != nil {
		return Report{}, err
	}
	if _, err := readReply(m); err != nil {
		return Report{}, err
	}
	conn := m.Conn()
	return Report{time.Since(start), transport.IsQUIC(conn.RemoteMultiaddr()), transport.AddrPort(conn.LocalMultiaddr()).Port(), m.first.Seen}, nil
}
