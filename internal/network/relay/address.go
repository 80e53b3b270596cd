// Package relay lets editors behind routers reach each other, through a server that cannot read them.
//
// The server is libp2p's circuit relay v2 with a meeting service, at which editors that show the same tag learn
// each other's peer IDs. A tag is the hash of a Key that the server never sees. Over a circuit, two editors run
// Noise and then prove that Key to each other, before either says anything else. docs/reference/relay.md has the details.
package relay

import (
	"encoding/base32"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

const (
	addressFamily  = "relay"
	addressPrefix  = addressFamily + "1_"
	passPrefix     = addressFamily + "2_"
	publicKeyBytes = 32
	secretBytes    = 13 // with the key, a whole number of base32 groups
	maxAddress     = 1200
)

// MaxPlaces is the most hosts that an Address names.
const MaxPlaces = 4

var addressEncoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// Address says where a relay is, which key it must show, and the secret that it asks for.
// A pass is an Address whose secret is good for one room only.
type Address struct {
	Places    []transport.Address
	publicKey [publicKeyBytes]byte
	secret    [secretBytes]byte
	pass      []byte // the tag of that room, or nil
}

// ParseAddress reads relay1_KEY@HOST:PORT, with further places after commas. Its errors never repeat the secret.
func ParseAddress(s string) (Address, error) {
	word, places, hasPlaces := strings.Cut(strings.Join(strings.Fields(s), ""), "@")
	encoded, ours := strings.CutPrefix(word, addressPrefix)
	size := publicKeyBytes + secretBytes
	if rest, isPass := strings.CutPrefix(word, passPrefix); isPass {
		encoded, ours, size = rest, true, size+tagBytes
	}
	if rest, related := strings.CutPrefix(word, addressFamily); related && len(rest) > 1 && '3' <= rest[0] && rest[0] <= '9' && rest[1] == '_' {
		return Address{}, errors.New("that relay's address is from a newer esbt-edit: upgrade this one")
	}
	if !ours {
		return Address{}, errors.New("not a relay's address: copy the whole first line that `esbt-edit relay` prints, " + addressPrefix + "KEY@HOST:PORT")
	}
	raw, err := addressEncoding.DecodeString(encoded)
	if err != nil || len(raw) != size || !hasPlaces || len(s) > maxAddress {
		return Address{}, errors.New("the relay's address is damaged or cut short: copy the whole line again")
	}
	if strings.Contains(places, "@") {
		return Address{}, errors.New("a relay's address has one @: was it pasted twice?")
	}
	a := Address{publicKey: [publicKeyBytes]byte(raw), secret: [secretBytes]byte(raw[publicKeyBytes:])}
	if size > publicKeyBytes+secretBytes {
		a.pass = raw[publicKeyBytes+secretBytes:]
	}
	for place := range strings.SplitSeq(places, ",") {
		at, err := ParsePlace(place)
		if err != nil {
			return Address{}, fmt.Errorf("in the relay's address, %w", err)
		}
		a.Places = append(a.Places, at)
	}
	if len(a.Places) > MaxPlaces {
		return Address{}, fmt.Errorf("a relay's address has at most %d hosts", MaxPlaces)
	}
	return a, nil
}

// ParsePlace reads one HOST:PORT of an Address.
func ParsePlace(s string) (transport.Address, error) {
	if strings.Contains(s, "@") {
		return transport.Address{}, errors.New("give only the host and the port, which follow the @")
	}
	if strings.ContainsAny(s, "/,") {
		return transport.Address{}, fmt.Errorf("%q is not a host and a port, such as relay.example.org:4000", s)
	}
	place, err := transport.ParsePeer(s)
	if ip, notIP := netip.ParseAddr(place.Host); err == nil && notIP == nil && ip.IsUnspecified() {
		return transport.Address{}, fmt.Errorf("%s names no machine: write the IP address or name by which others reach the relay", place)
	}
	return place, err
}

// Encode returns the text that ParseAddress reads. It holds the secret.
func (a Address) Encode() string {
	places := make([]string, len(a.Places))
	for i, at := range a.Places {
		places[i] = at.String()
	}
	prefix := addressPrefix
	if a.pass != nil {
		prefix = passPrefix
	}
	return prefix + addressEncoding.EncodeToString(slices.Concat(a.publicKey[:], a.secret[:], a.pass)) + "@" + strings.Join(places, ",")
}

// passFor returns a pass to the room of this Key. A pass can only be handed on as it is.
func (a Address) passFor(key Key) Address {
	if a.pass == nil {
		a.pass = key.tag()
		a.secret = [secretBytes]byte(passSecret(a.secret[:], a.pass))
	}
	return a
}

// passSecret lets a relay check a pass without having stored it.
func passSecret(secret, tag []byte) []byte {
	return Key(secret).sign("pass/" + string(tag))[:secretBytes]
}

// String names the relay without its secret, for logs and banners.
func (a Address) String() string { return a.Places[0].String() }

func (a Address) id() peer.ID {
	// Neither fails for a key of this length.
	key, _ := crypto.UnmarshalEd25519PublicKey(a.publicKey[:])
	id, _ := peer.IDFromPublicKey(key)
	return id
}
