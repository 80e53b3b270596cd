package spoken

import (
	"crypto/sha256"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/schollz/pake/v3"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	protocol              = "/esbt-edit/code/1"
	kindMessage wire.Kind = 'C'
	maxMessage            = 12 << 10 // for the longest token
	// patience is how long either side waits for the other.
	patience = 10 * time.Second
)

// message is each of the four on a stream:
//
//	taker: Share     maker: Share, or Ended
//	taker: Proof     maker: Proof and Invite, or Ended
//
// Shares tell nothing of the words, so only the taker's Proof is a guess. The stream is enciphered between
// the two peer IDs that the key is bound to, so once both have proven the key, nobody else can read the invite.
type message struct {
	Share  []byte `cbor:"1,keyasint,omitempty"`
	Proof  []byte `cbor:"2,keyasint,omitempty"`
	Invite string `cbor:"3,keyasint,omitempty"`
	Ended  Ending `cbor:"4,keyasint,omitempty"`
}

func (m message) write(to io.Writer) error {
	_, err := to.Write(wire.Frame{Kind: kindMessage, Body: wire.Marshal(m)}.Bytes())
	return err
}

func read(from io.Reader) (message, error) {
	f, err := wire.ReadFrame(from, func() int { return maxMessage })
	if err == nil {
		err = f.Expect(kindMessage)
	}
	if err != nil {
		return message{}, err
	}
	return wire.Unmarshal[message](f.Body)
}

// Ending is why a code gives no invite. The zero Ending is none.
type Ending int

// The ways in which a code ends.
const (
	Wrong Ending = iota + 1
	Guessed
	Used
	Expired
	Revoked
)

func (e Ending) Error() string {
	switch e {
	case Wrong:
		return "that code is wrong, and a code takes one guess: ask for a new one"
	case Guessed:
		return "that code has ended, since someone made a wrong guess at it: ask for a new one"
	case Used:
		return "that code was used already: ask for a new one. If you were let in, come back with --room"
	case Expired:
		return "that code has expired: ask for a new one"
	case Revoked:
		return "that code was revoked: ask for a new one"
	}
	return "that code has ended: ask for a new one"
}

// agreement is one side of one run of the PAKE.
type agreement struct {
	*pake.Pake
	outward, inward wire.Binding
}

const asTaker, asMaker = 0, 1

func newAgreement(code Code, role int, conn network.Conn) (agreement, error) {
	us, them := conn.LocalPeer(), conn.RemotePeer()
	var ids [2]peer.ID
	ids[role], ids[1-role] = us, them
	password := sha256.Sum256([]byte(protocol + " " + code.String()))
	p, err := pake.InitCurveWithIdentities(password[:], role, "p256", []byte(ids[asTaker]), []byte(ids[asMaker]))
	return agreement{p, wire.Binding{Room: code.place(), From: us, To: them}, wire.Binding{Room: code.place(), From: them, To: us}}, err
}

// proof and proven confirm the key, since other words give no error but another key.
func (a agreement) proof() []byte { return a.outward.Prove(a.K) }

func (a agreement) proven(proof []byte) bool { return a.inward.Proven(a.K, proof) }
