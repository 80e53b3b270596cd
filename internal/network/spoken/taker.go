package spoken

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

// listenFor is long enough for mDNS to repeat a packet that was lost.
const listenFor = 2500 * time.Millisecond

// Redeem returns the invite that a code stands for. It makes one guess, whoever answers.
func Redeem(ctx context.Context, code Code, where Network) (invite string, err error) {
	s, err := newStation(ctx, where, code.place())
	if err != nil {
		return "", err
	}
	defer func() { _ = s.close() }() // the code is spent, so nothing may stand in the invite's way
	found := s.seek(code, listenFor)
	switch {
	case ctx.Err() != nil:
		return "", context.Cause(ctx)
	case found == nil:
		return "", s.nobodyHas(code)
	}
	return found.guess()
}

// call is a stream on which a code's maker has answered our share.
type call struct {
	network.Stream
	agreement
	ended Ending
}

func (s *station) call(conn network.Conn, code Code) (*call, error) {
	if _, near := s.origin(conn); !near {
		return nil, errors.New("it is not on this network")
	}
	mine, err := newAgreement(code, asTaker, conn)
	if err != nil {
		return nil, err
	}
	stream, err := transport.OpenStream(s.ctx, conn, protocol)
	if err != nil {
		return nil, err
	}
	_ = stream.SetDeadline(time.Now().Add(patience))
	var answer message
	if err = (message{Share: mine.Bytes()}).write(stream); err == nil {
		answer, err = read(stream)
	}
	if err == nil && answer.Ended == 0 {
		err = mine.Update(answer.Share)
	}
	if err != nil {
		_ = stream.Reset()
		return nil, err
	}
	return &call{stream, mine, answer.Ended}, nil
}

func (c *call) guess() (invite string, err error) {
	if c.ended != 0 {
		return "", c.ended
	}
	var answer message
	if err = (message{Proof: c.proof()}).write(c); err == nil {
		answer, err = read(c)
	}
	switch {
	case err != nil:
		return "", fmt.Errorf("the code's maker stopped answering: ask for a new code (%w)", err)
	case answer.Ended != 0:
		return "", answer.Ended
	case !c.proven(answer.Proof):
		return "", errors.New("whoever answered does not know that code, and may be an impostor: ask for a new one")
	}
	return answer.Invite, nil
}

// seek calls everyone under the station's number, and returns the first maker to answer.
// It returns nil once it has listened to the LAN for so long, and the relay and every call have had their say.
func (s *station) seek(code Code, listen time.Duration) *call {
	ctx, cancel := context.WithTimeout(s.ctx, patience)
	defer cancel()
	answers, underWay := make(chan *call), 0
	try := func(connect func() (network.Conn, error)) {
		underWay++
		s.workers.Go(crash.Guarded(func() {
			var answer *call
			conn, err := connect()
			if err == nil {
				answer, err = s.call(conn, code)
			}
			if err != nil {
				s.Log.Debug("no code there", "cause", err)
			}
			select {
			case answers <- answer:
			case <-ctx.Done():
			}
		}))
	}
	var listening <-chan time.Time
	if len(s.bound) > 0 {
		listening = time.After(listen)
	}
	calledNear, calledFar := map[network.Conn]bool{}, map[peer.ID]bool{}
	for {
		s.mu.Lock()
		dials, atRelay := s.dials, s.atRelay
		s.mu.Unlock()
		for _, conn := range s.host.Network().Conns() {
			if !calledNear[conn] {
				calledNear[conn] = true
				try(func() (network.Conn, error) { return conn, nil })
			}
		}
		for _, p := range atRelay.Peers {
			if !calledFar[p.ID] {
				calledFar[p.ID] = true
				try(func() (network.Conn, error) { return s.client.Dial(ctx, p.ID) })
			}
		}
		if listening == nil && dials+underWay == 0 && (s.client == nil || settled(atRelay)) {
			return nil
		}
		select {
		case <-ctx.Done():
			return nil
		case <-s.changed:
		case <-listening:
			listening = nil
		case answer := <-answers:
			underWay--
			if answer != nil {
				return answer
			}
		}
	}
}

func settled(s relay.State) bool { return s.Ready || s.Trouble != "" }

// nobodyHas says where seek has looked, and what else to try.
func (s *station) nobodyHas(code Code) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	const gone = "Check the number, or ask for a new code: one lasts ten minutes, while its room is open"
	switch {
	case s.unreached.IsValid():
		return fmt.Errorf("the machine at %s has a code with the number %d, but this network lets neither of you reach the other: use a relay", s.unreached, code.number)
	case s.client == nil:
		return fmt.Errorf("nobody on this network has a code with the number %d. %s. From another network, add --relay with the address of its maker's relay", code.number, gone)
	case !s.atRelay.Ready:
		return fmt.Errorf("no code with the number %d was found, and the relay at %s cannot be used: `esbt-edit doctor` says why", code.number, s.Relay)
	case len(s.bound) == 0:
		return fmt.Errorf("nobody at the relay %s has a code with the number %d. %s", s.Relay, code.number, gone)
	}
	return fmt.Errorf("nobody on this network or at the relay %s has a code with the number %d. %s", s.Relay, code.number, gone)
}
