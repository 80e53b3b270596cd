// Package wire holds every format that peers exchange, and the proofs in them.
// It does no networking. docs/internals/protocol.md describes the formats.
package wire

import (
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"strings"
	"unicode/utf8"

	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/crypto/argon2"
)

// Room stands for a room's name on the network.
type Room string

// RoomID hashes a room's name.
func RoomID(name string) Room {
	return Room(hex.EncodeToString(hash("room", []byte(name))[:16]))
}

const fingerprintBytes = 10

// Fingerprint names a device key in 80 bits, as five groups of hex digits.
func Fingerprint(device ed25519.PublicKey) string {
	return grouped(hash("device", device)[:fingerprintBytes])
}

var withoutSeparators = strings.NewReplacer("-", "", " ", "")

// ParseFingerprint accepts a whole fingerprint in either case, with or without its hyphens.
func ParseFingerprint(s string) (fingerprint string, ok bool) {
	raw, err := hex.DecodeString(withoutSeparators.Replace(s))
	if err != nil || len(raw) != fingerprintBytes {
		return "", false
	}
	return grouped(raw), true
}

func grouped(raw []byte) string {
	var groups []string
	for ; len(raw) > 0; raw = raw[2:] {
		groups = append(groups, hex.EncodeToString(raw[:2]))
	}
	return strings.Join(groups, "-")
}

// MaxName is the longest name of a person, in bytes.
const MaxName = 64

// ClipName cuts a name to MaxName bytes of valid UTF-8.
func ClipName(name string) string {
	name = strings.ToValidUTF8(name, "\uFFFD")
	if len(name) <= MaxName {
		return name
	}
	end := MaxName
	for !utf8.RuneStart(name[end]) {
		end--
	}
	return name[:end]
}

// Stretch turns a shared secret into a key. It takes 8 MiB and about 0.1 s.
func Stretch(secret string, room Room) []byte {
	return argon2.IDKey([]byte(secret), hash("salt", []byte(room)), 12, 8<<10, 1, 32)
}

// InviteID names an invite without revealing its secret.
func InviteID(secret []byte) string {
	return hex.EncodeToString(hash("invite", secret)[:8])
}

// RecordHash is what a device signs to make a member record, and what names that record.
func RecordHash(room Room, device ed25519.PublicKey, act []byte) []byte {
	return hash("record", []byte(room), device, act)
}

// Binding is what a signature or proof is good for: one direction between two processes in one room.
type Binding struct {
	Room     Room
	From, To peer.ID
}

// Sign has a device vouch for the process From.
func (b Binding) Sign(device ed25519.PrivateKey) []byte {
	return ed25519.Sign(device, b.hash("vouch"))
}

// Signed checks the result of Sign.
func (b Binding) Signed(device ed25519.PublicKey, signature []byte) bool {
	return len(device) == ed25519.PublicKeySize && ed25519.Verify(device, b.hash("vouch"), signature)
}

// Prove shows that From holds key. It returns nil for no key.
func (b Binding) Prove(key []byte) []byte {
	if len(key) == 0 {
		return nil
	}
	mac := hmac.New(sha256.New, key)
	mac.Write(b.hash("proof"))
	return mac.Sum(nil)
}

// Proven checks the result of Prove. Nothing proves an empty key.
func (b Binding) Proven(key, proof []byte) bool {
	return len(key) > 0 && hmac.Equal(b.Prove(key), proof)
}

func (b Binding) hash(purpose string) []byte {
	return hash(purpose, []byte(b.Room), []byte(b.From), []byte(b.To))
}

// Digest is a short hash, as of a peer ID.
type Digest uint64

// Sum returns the Digest of data.
func Sum(data []byte) Digest {
	return Digest(binary.BigEndian.Uint64(hash("digest", data)))
}

// hash keeps purposes apart, and fields too, by their lengths.
func hash(purpose string, fields ...[]byte) []byte {
	h := sha256.New()
	h.Write([]byte("esbt-edit/1/" + purpose))
	for _, field := range fields {
		h.Write(binary.BigEndian.AppendUint32(nil, uint32(len(field))))
		h.Write(field)
	}
	return h.Sum(nil)
}

// Hello returns From's greeting. Either key may be nil.
func (b Binding) Hello(name string, device ed25519.PrivateKey, secretKey, inviteSecret []byte) Hello {
	hello := Hello{
		Room: b.Room, Name: name, Device: device.Public().(ed25519.PublicKey), Signature: b.Sign(device),
		SecretProof: b.Prove(secretKey), InviteProof: b.Prove(inviteSecret),
	}
	if inviteSecret != nil {
		hello.Invite = InviteID(inviteSecret)
	}
	return hello
}
