package relay

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"io"
	"net"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	maxKeys    = 8
	tagBytes   = 16
	proofBytes = sha256.Size
)

// Key lets its holders find and greet each other at a relay. It admits nobody to a room.
type Key []byte

// RoomKey is the Key of the room with this identity, which is random.
func RoomKey(identity string) Key { return derive("identity", []byte(identity)) }

// SecretKey is the Key of those who share a room's name and secret, from wire.Stretch.
func SecretKey(stretched []byte) Key { return derive("secret", stretched) }

// OpenKey is the Key of anyone who names the room, the relay included.
func OpenKey(room wire.Room) Key { return derive("open", []byte(room)) }

func derive(purpose string, from []byte) Key { return Key(from).sign(purpose)[:wire.MeetingKeyBytes] }

func (k Key) sign(text string) []byte {
	mac := hmac.New(sha256.New, k)
	mac.Write([]byte("esbt-edit/1/relay/" + text))
	return mac.Sum(nil)
}

// tag is all that the relay learns of a Key.
func (k Key) tag() []byte { return k.sign("tag")[:tagBytes] }

// proof is of use only to from, and only towards to, whose IDs Noise has proven.
func (k Key) proof(from, to peer.ID) []byte {
	return k.sign("proof/" + from.String() + "/" + to.String())
}

func (k Key) equal(other Key) bool { return bytes.Equal(k, other) }

var errNoProof = errors.New("the peer does not hold the room's meeting key")

// keyCheck is Noise, and then a proof of a Key in each direction. Without it the relay,
// which can open a circuit to anyone, could guess a room's name and be greeted.
type keyCheck struct {
	sec.SecureTransport
	keys   func() []Key
	passed func(peer.ID)
}

func (c keyCheck) SecureOutbound(ctx context.Context, insecure net.Conn, id peer.ID) (sec.SecureConn, error) {
	conn, err := c.SecureTransport.SecureOutbound(ctx, insecure, id)
	if err != nil {
		return nil, err
	}
	return c.finish(ctx, conn, c.knock)
}

func (c keyCheck) SecureInbound(ctx context.Context, insecure net.Conn, id peer.ID) (sec.SecureConn, error) {
	conn, err := c.SecureTransport.SecureInbound(ctx, insecure, id)
	if err != nil {
		return nil, err
	}
	return c.finish(ctx, conn, c.answer)
}

func (c keyCheck) finish(ctx context.Context, conn sec.SecureConn, exchange func(sec.SecureConn) error) (sec.SecureConn, error) {
	stop := context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })
	err := exchange(conn)
	if !stop() || err != nil {
		_ = conn.Close()
		return nil, errors.Join(errNoProof, err, ctx.Err())
	}
	c.passed(conn.RemotePeer())
	return conn, nil
}

// knock sends maxKeys proofs, zeros where it has no Key, and wants one back.
func (c keyCheck) knock(conn sec.SecureConn) error {
	keys, us, them := c.keys(), conn.LocalPeer(), conn.RemotePeer()
	proofs := make([]byte, maxKeys*proofBytes)
	for i, key := range keys {
		copy(proofs[i*proofBytes:], key.proof(us, them))
	}
	if _, err := conn.Write(proofs); err != nil {
		return err
	}
	answer := make([]byte, proofBytes)
	if _, err := io.ReadFull(conn, answer); err != nil {
		return err
	}
	if !slices.ContainsFunc(keys, func(key Key) bool { return hmac.Equal(answer, key.proof(them, us)) }) {
		return errNoProof
	}
	return nil
}

func (c keyCheck) answer(conn sec.SecureConn) error {
	us, them := conn.LocalPeer(), conn.RemotePeer()
	proofs := make([]byte, maxKeys*proofBytes)
	if _, err := io.ReadFull(conn, proofs); err != nil {
		return err
	}
	for _, key := range c.keys() {
		for proof := range slices.Chunk(proofs, proofBytes) {
			if hmac.Equal(proof, key.proof(them, us)) {
				_, err := conn.Write(key.proof(us, them))
				return err
			}
		}
	}
	return errNoProof
}
