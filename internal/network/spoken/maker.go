package spoken

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
)

// lookFirst is how long a maker listens for another with the number that it has drawn.
const lookFirst = 400 * time.Millisecond

// Invite is what a Desk gives for its code. Its functions are called from the Desk's own goroutines, one at a time.
type Invite struct {
	Token   string
	Ended   func() Ending         // Expired, Revoked or none
	OnWrong func(from netip.Addr) // the address is zero if it is not known
}

// Desk is a maker's side of one code. It goes on answering once the code has ended, to say why.
type Desk struct {
	Code    Code
	station *station

	mu    sync.Mutex
	spent Ending
}

// NewDesk draws a code whose number nobody within reach is using. It answers nobody before Serve.
func NewDesk(ctx context.Context, where Network) (*Desk, error) {
	for highest := 99; highest <= maxNumber; highest += 100 {
		code := newCode(highest)
		s, err := newStation(ctx, where, code.place())
		if err != nil {
			return nil, err
		}
		if s.seek(code, lookFirst) == nil {
			return &Desk{Code: code, station: s}, nil
		}
		if err := s.close(); err != nil {
			return nil, err
		}
	}
	return nil, errors.New("every number that was drawn for a code is in use nearby: use an invite's line")
}

// Reach reports where the code can be found at present.
func (d *Desk) Reach() (onLAN, atRelay bool) {
	return len(d.station.bound) > 0, d.station.relayState().Ready
}

// Serve gives the invite to the first who guesses, if the guess is right.
func (d *Desk) Serve(invite Invite) {
	d.station.host.SetStreamHandler(protocol, func(s network.Stream) {
		defer crash.Guard()
		_ = s.SetDeadline(time.Now().Add(patience))
		if err := d.answer(s, invite); err != nil {
			d.station.Log.Debug("a call for a code came to nothing", "cause", err)
			_ = s.Reset()
			return
		}
		_ = s.Close()
	})
}

func (d *Desk) answer(s network.Stream, invite Invite) error {
	from, near := d.station.origin(s.Conn())
	if !near {
		return errors.New("it came from another network")
	}
	first, err := read(s)
	if err != nil {
		return err
	}
	d.mu.Lock()
	ended := cmp.Or(d.spent, invite.Ended())
	d.mu.Unlock()
	if ended != 0 {
		return message{Ended: ended}.write(s)
	}
	mine, err := newAgreement(d.Code, asMaker, s.Conn())
	if err != nil {
		return err
	}
	if err := mine.Update(first.Share); err != nil {
		return err
	}
	if err := (message{Share: mine.Bytes()}).write(s); err != nil {
		return err
	}
	guess, err := read(s)
	if err != nil {
		return err
	}
	return d.judge(mine, guess, from, invite).write(s)
}

// judge spends the code. Of several calls that have come this far, only the first has its guess looked at.
func (d *Desk) judge(mine agreement, guess message, from netip.Addr, invite Invite) message {
	d.mu.Lock()
	defer d.mu.Unlock()
	if ended := cmp.Or(d.spent, invite.Ended()); ended != 0 {
		return message{Ended: ended}
	}
	if !mine.proven(guess.Proof) {
		d.spent = Guessed
		invite.OnWrong(from)
		return message{Ended: Wrong}
	}
	d.spent = Used
	return message{Proof: mine.proof(), Invite: invite.Token}
}

// Close leaves the LAN and the relay.
func (d *Desk) Close() error { return d.station.close() }

// Gave reports whether someone has got the invite.
func (d *Desk) Gave() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.spent == Used
}
