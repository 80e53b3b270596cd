package guest

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"strings"
	"time"

	gossh "golang.org/x/crypto/ssh"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// secretLength is in letters of five bits. A guess takes a connection.
const secretLength = 20

// Invite makes a line. Where the room's relay does not answer, it makes one for this network, and says so.
func (h *Host) Invite(terms session.GuestTerms) (line session.GuestLine, err error) {
	secret := strings.ToLower(rand.Text()[:secretLength])
	hash := sha256.Sum256([]byte(secret))
	invite := &Invite{ID: wire.InviteID([]byte(secret)), Hash: hash[:], Expires: time.Now().Add(terms.Life), View: terms.View, Uses: terms.Uses}
	line.Advice = []string{whoMayDoWhat(invite)}
	defer h.stirred.Raise()
	defer func() {
		if err != nil {
			_ = h.Revoke(invite.ID) // nobody has its secret
		}
	}()
	var door *relay.Door
	var at transport.Address
	usePort := func() (err error) {
		if at, err = h.placeFor(terms.Address); err != nil {
			return err
		}
		invite.Port = at.Port
		return h.save()
	}
	if err := h.locked(func() (err error) {
		door, err = h.add(invite, !terms.NoRelay && terms.Address == "")
		if door != nil || err != nil {
			return err
		}
		return usePort()
	}); err != nil {
		return line, err
	}
	if door != nil {
		jump, trouble := door.Jump()
		if trouble == nil {
			return h.throughRelay(line, secret, jump)
		}
		line.Advice = append(line.Advice, "It does not use the relay, since "+trouble.Error()+".")
		if err := h.locked(usePort); err != nil {
			return line, err
		}
	}
	line.Command = fmt.Sprintf("ssh -p %d %s@%s", at.Port, secret, at.Host)
	if ip, err := netip.ParseAddr(at.Host); err == nil && ip.IsLoopback() {
		line.Advice = append(line.Advice, "It works only on this machine, since the room is on no network.")
	} else if err == nil && door == nil && terms.Address == "" {
		line.Advice = append(line.Advice, "It works from this network. For someone far away, use a relay.")
	}
	line.Advice = append(line.Advice, "Their ssh asks about this machine's key, which must be:", h.fingerprint())
	return line, checkHost(at.Host)
}

// add returns the door at which the line's guests would come, if the room has a relay.
func (h *Host) add(invite *Invite, mayUseRelay bool) (*relay.Door, error) {
	if err := h.prepare(); err != nil {
		return nil, err
	}
	if err := h.members.MayAct(); err != nil {
		return nil, err
	}
	if h.options.ReadOnly && !invite.View {
		return nil, errors.New("the room was opened with --read-only, so a guest can only watch")
	}
	invite.Epoch = Epoch(h.members)
	h.book = append(h.book, invite)
	if !mayUseRelay {
		return nil, nil
	}
	if err := errors.Join(h.save(), h.openDoor()); err != nil {
		return nil, err
	}
	return h.door, nil
}

// throughRelay names a user at the relay, or ssh would send it the guest's login.
func (h *Host) throughRelay(line session.GuestLine, secret string, jump relay.Jump) (session.GuestLine, error) {
	via := "guest@" + jump.Relay.String()
	if strings.Contains(via, "[") { // a shell would take an IPv6 address for a pattern
		via = `"` + via + `"`
	}
	line.Command = fmt.Sprintf("ssh -J %s %s@%s", via, secret, jump.Name)
	line.Advice = append(line.Advice, "Their ssh asks about the relay's key and then this machine's, which must be:", jump.Fingerprint, h.fingerprint())
	return line, checkHost(jump.Relay.Host)
}

func whoMayDoWhat(i *Invite) string {
	who, rights := "The first "+noun.Count(i.Uses, "guest")+" to run", "read and change the shared files"
	if i.View {
		who, rights = "Whoever runs", "read the shared files, but not change them"
	} else if i.Uses == 1 {
		who = "The first guest to run"
	}
	return fmt.Sprintf("%s this before %s can %s.", who, i.Expires.Format("2 Jan 15:04"), rights)
}

// checkHost is strict, since a relay's name may be a peer's word, and the line goes to a shell.
func checkHost(host string) error {
	if plain, _ := regexp.MatchString(`^[\w:][\w:.-]*$`, host); !plain {
		return fmt.Errorf("%q is no host name that ssh takes", host)
	}
	return nil
}

// placeFor opens a port, and says how a guest is to name it.
func (h *Host) placeFor(given string) (transport.Address, error) {
	if given != "" {
		at, err := transport.ParsePeer(given)
		if err == nil {
			_, err = h.openPort(at.Port)
		}
		return at, err
	}
	port, err := h.openUsualPort()
	if err != nil {
		return transport.Address{}, err
	}
	var bound []netip.AddrPort
	for _, l := range h.ports[port] {
		bound = append(bound, netip.MustParseAddrPort(l.Addr().String()))
	}
	return transport.At(lan.Reachable(bound, lan.Interfaces())[0]), nil
}

func (h *Host) fingerprint() string {
	return gossh.FingerprintSHA256(h.server.HostSigners[0].PublicKey())
}
