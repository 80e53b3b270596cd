package p2p

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/network/spoken"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// maxCodes is how many codes a Node answers for, ended ones included. One more ends the oldest.
const maxCodes = 16

// code is a spoken code that this Node answers for. It stands for an invite like any other.
type code struct {
	invite string // its ID
	number int
	stop   chan struct{}
	// wrongGuess is what its maker is told, or "".
	wrongGuess string
}

func (n *Node) offerCode(terms joining.Terms, origins []string) (joining.Invitation, error) {
	terms.Uses, terms.Life = 1, min(cmp.Or(terms.Life, spoken.Life), spoken.Life)
	where := spoken.Network{Log: n.log}
	if !n.cfg.NoDiscovery {
		for _, at := range n.bound {
			where.Hosts = append(where.Hosts, at.Addr().String())
		}
	}
	if use := n.relay.Load(); use != nil && !terms.NoRelay {
		where.Relay = &use.address
	}
	desk, err := spoken.NewDesk(n.ctx, where)
	if err != nil {
		return joining.Invitation{}, err
	}
	advice, err := codeAdvice(desk, where)
	var token wire.Token
	if err == nil {
		token, err = n.newToken(terms, origins)
	}
	var encoded string
	if err == nil {
		encoded, err = token.Encode()
	}
	if err == nil && !ask(n, func() bool { n.serveCode(desk, token, encoded); return true }) {
		err = errLeft
	}
	if err != nil {
		_ = desk.Close()
		return joining.Invitation{}, err
	}
	return joining.Invitation{Command: wire.JoinCommand + desk.Code.String(), Expires: token.Expires, Advice: advice}, nil
}

func codeAdvice(desk *spoken.Desk, where spoken.Network) (string, error) {
	const byRelay = "for whoever has the relay at %s in their config or adds --relay."
	switch onLAN, atRelay := desk.Reach(); {
	case onLAN && atRelay:
		return fmt.Sprintf("It works on this network, and elsewhere "+byRelay, where.Relay), nil
	case atRelay:
		return fmt.Sprintf("It works "+byRelay, where.Relay), nil
	case !onLAN:
		return "", fmt.Errorf("nobody could find a code, since the relay at %s cannot be used: `esbt-edit doctor` says why", where.Relay)
	case where.Relay != nil:
		return fmt.Sprintf("It works on this network only, since the relay at %s cannot be used.", where.Relay), nil
	}
	return "It works on this network only. From another, a code needs a relay that you both have.", nil
}

// serveCode answers for a code until it has been over for as long as one may last.
func (n *Node) serveCode(desk *spoken.Desk, token wire.Token, encoded string) {
	id := wire.InviteID(token.Secret)
	c := &code{invite: id, number: desk.Code.Number(), stop: make(chan struct{})}
	for _, old := range n.codes {
		old.wrongGuess = ""
	}
	n.codes = append(n.codes, c)
	if len(n.codes) > maxCodes {
		close(n.codes[0].stop)
		n.codes = n.codes[1:]
	}
	n.followInvites()
	desk.Serve(spoken.Invite{
		Token: encoded,
		Ended: func() spoken.Ending {
			n.lookForInvite(id)
			switch invite, _ := n.roster.Invite(id); {
			case !time.Now().Before(token.Expires):
				return spoken.Expired
			case !invite.Valid(time.Now()):
				return spoken.Revoked
			}
			return 0
		},
		OnWrong: func(from netip.Addr) {
			n.Revoke(id)
			who := "someone"
			if from.IsValid() {
				who += " at " + from.String()
			}
			n.post(func() {
				c.wrongGuess = fmt.Sprintf("%s made a wrong guess at your code %d, which has ended. Nobody came in by it: make a new one", who, c.number)
			})
		},
	})
	n.workers.Go(crash.Guarded(func() {
		select {
		case <-n.ctx.Done():
		case <-c.stop:
		case <-time.After(time.Until(token.Expires) + spoken.Life):
		}
		if err := desk.Close(); err != nil {
			n.log.Debug("cannot close a code's desk", "cause", err)
		}
		if invite, _ := n.roster.Invite(id); invite.Valid(time.Now()) && !desk.Gave() {
			n.Revoke(id) // nobody can get it any more
		}
		n.post(func() { n.codes = slices.DeleteFunc(n.codes, func(other *code) bool { return other == c }) })
	}))
}

// codeNotice tells of the latest wrong guess, until another code is made.
func (n *Node) codeNotice() string {
	for _, c := range slices.Backward(n.codes) {
		if c.wrongGuess != "" {
			return c.wrongGuess
		}
	}
	return ""
}

// byCode names the code that stands for an invite here, if one does.
func (n *Node) byCode(invite string) string {
	if i := slices.IndexFunc(n.codes, func(c *code) bool { return c.invite == invite }); i >= 0 {
		return fmt.Sprint("by code ", n.codes[i].number)
	}
	return ""
}
