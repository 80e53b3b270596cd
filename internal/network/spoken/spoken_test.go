package spoken

import (
	"errors"
	"io"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// deskAtARelay uses loopback only.
func deskAtARelay(t *testing.T) (desk *Desk, where Network, wrong *atomic.Int32) {
	t.Parallel()
	identity, log := relay.NewIdentity(), slog.New(slog.DiscardHandler)
	server, err := relay.NewServer(identity, relay.DefaultLimits, log)
	must(t, err)
	t.Cleanup(func() { must(t, server.Close()) })
	bound, err := server.Listen(transport.Address{Host: "127.0.0.1", TCP: true})
	must(t, err)
	where = Network{Relay: new(identity.Address([]transport.Address{transport.At(bound[0])})), Log: log}
	desk, err = NewDesk(t.Context(), where)
	must(t, err)
	t.Cleanup(func() { _ = desk.Close() })
	wrong = new(atomic.Int32)
	desk.Serve(Invite{Token: "the invite", Ended: func() Ending { return 0 }, OnWrong: func(netip.Addr) { wrong.Add(1) }})
	return desk, where, wrong
}

// halfCall has exchanged shares, and made no guess.
func halfCall(t *testing.T, code Code, where Network) *call {
	t.Helper()
	s, err := newStation(t.Context(), where, code.place())
	must(t, err)
	t.Cleanup(func() { _ = s.close() })
	c := s.seek(code, 0)
	if c == nil {
		t.Fatal(s.nobodyHas(code))
	}
	return c
}

func TestOfGuessesMadeAtOnceOnlyOneIsJudged(t *testing.T) {
	desk, where, wrong := deskAtARelay(t)
	right := halfCall(t, desk.Code, where)
	var calls []*call
	for _, word := range []string{"no", "such", "word"} {
		calls = append(calls, halfCall(t, Code{desk.Code.number, [2]string{word, word}}, where))
	}
	var guessing sync.WaitGroup
	for _, c := range calls {
		guessing.Go(func() {
			if invite, err := c.guess(); invite != "" || !errors.Is(err, Wrong) && !errors.Is(err, Guessed) {
				t.Errorf("a wrong guess got %q, %v", invite, err)
			}
		})
	}
	guessing.Wait()
	if invite, err := right.guess(); !errors.Is(err, Guessed) || wrong.Load() != 1 {
		t.Errorf("after %d judged guesses, the right one got %q, %v", wrong.Load(), invite, err)
	}
}

func TestACallThatStallsOrBabblesNeitherSpendsNorBlocksTheCode(t *testing.T) {
	desk, where, wrong := deskAtARelay(t)
	stalled := halfCall(t, desk.Code, where)
	for _, share := range []string{"", "null", "{}", `{"Xᵤ":0,"Xᵥ":0}`, `{"Xᵤ":-1,"Xᵥ":1}`, string(make([]byte, 2*maxMessage))} {
		s, err := transport.OpenStream(t.Context(), stalled.Conn(), protocol)
		must(t, err)
		_ = message{Share: []byte(share)}.write(s) // it may be cut off already
		if answer, _ := io.ReadAll(s); len(answer) > 0 {
			t.Errorf("the share %.20q was answered with %q", share, answer)
		}
	}
	if invite, err := Redeem(t.Context(), desk.Code, where); invite != "the invite" || wrong.Load() > 0 {
		t.Errorf("got %q, %v", invite, err)
	}
	if invite, err := stalled.guess(); !errors.Is(err, Used) {
		t.Errorf("a second taker got %q, %v", invite, err)
	}
}

func TestWhoeverCameByAnInviteCanMakeACodeWithItsPass(t *testing.T) {
	_, where, _ := deskAtARelay(t)
	var token wire.Token
	relay.Choice{Address: where.Relay.Encode()}.Stamp(&token, "a room")
	pass, err := relay.ParseAddress(token.Relay)
	must(t, err)
	desk, err := NewDesk(t.Context(), Network{Relay: &pass, Log: where.Log})
	must(t, err)
	t.Cleanup(func() { _ = desk.Close() })
	desk.Serve(Invite{Token: "by a pass", Ended: func() Ending { return 0 }})
	if invite, err := Redeem(t.Context(), desk.Code, where); invite != "by a pass" {
		t.Errorf("got %q, %v", invite, err)
	}
}

// Someone in the middle has a connection to each side, under a peer ID of its own.
func TestMessagesPassedOnByAThirdPeerProveNothing(t *testing.T) {
	desk, where, _ := deskAtARelay(t)
	middle, taker := halfCall(t, desk.Code, where), halfCall(t, desk.Code, where)
	own, err := newAgreement(desk.Code, asTaker, taker.Conn())
	must(t, err)
	s, err := transport.OpenStream(t.Context(), middle.Conn(), protocol)
	must(t, err)
	must(t, message{Share: own.Bytes()}.write(s))
	answer, err := read(s)
	must(t, err)
	must(t, own.Update(answer.Share))
	if invite, err := (&call{Stream: s, agreement: own}).guess(); !errors.Is(err, Wrong) {
		t.Errorf("got %q, %v", invite, err)
	}
}

func TestACodeIsReadAsItWasSaid(t *testing.T) {
	for _, said := range []string{"7-maple-otter", " 7 Maple  OTTER\n", "07–maple—otter"} {
		if code, err := Parse(said); err != nil || code.String() != "7-maple-otter" {
			t.Errorf("%q is %v, %v", said, code, err)
		}
	}
	for _, said := range []string{"", "7", "7-maple", "0-maple-otter", "1000-maple-otter", "7x-maple-otter", "7-maple-oter", "7-maple-otter-owl"} {
		if code, err := Parse(said); err == nil {
			t.Errorf("%q is %v", said, code)
		}
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(words()))); len(distinct) != 576 || len(words()) != 576 {
		t.Errorf("%d words, of which %d differ", len(words()), len(distinct))
	}
}
