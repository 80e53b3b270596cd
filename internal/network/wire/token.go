package wire

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"slices"
	"strings"
	"time"

	"golang.org/x/crypto/cryptobyte"
)

// Token is an invite as it is pasted.
type Token struct {
	Room    string // the name itself
	Secret  []byte
	Expires time.Time
	Addrs   []string
	View    bool // it makes a viewer
	Folder  bool // the room is a folder

	// The address of the room's relay, if it has one, and the key by which the room is found there.
	Relay      string
	MeetingKey []byte

	Gate    Gate
	origins []byte // of the folder's repository, in originBytes each
}

// Gate is a port that is open to the internet, and is noise to whoever lacks its key. The zero Gate is none.
type Gate struct {
	Key   []byte
	Addrs []string
}

// GateKeyBytes is the length of a Gate's Key.
const GateKeyBytes = 16

// InviteSecretBytes is the length of an invite's secret.
const InviteSecretBytes = 16

// MeetingKeyBytes is the length of a Token's MeetingKey.
const MeetingKeyBytes = 16

// JoinCommand, and then a token, is the line to paste.
const JoinCommand = "esbt-edit --join "

// A token starts with its format. The earlier two are still read, since a service's command line may hold one.
const (
	tokenFamily   = "esbt"
	firstPrefix   = tokenFamily + "1_" // bare addresses in place of fields
	secondPrefix  = tokenFamily + "2_"
	tokenPrefix   = tokenFamily + "3_"
	checksumBytes = 3
	maxToken      = 8 << 10
)

// The fields of a token. A reader refuses one that it does not know, unless it is firstOptionalField or above.
const (
	addressField       = 1
	viewField          = 2
	folderField        = 3
	relayField         = 4 // the meeting key, then the relay's address
	gateField          = 5 // its key, then its addresses with commas between
	firstOptionalField = 128
	originsField       = 129
)

var (
	errNewerToken   = errors.New("the invite was made by a newer esbt-edit: upgrade this one")
	errDamagedToken = errors.New("the invite is damaged or cut short: copy the whole line again")
)

// Encode returns the token as one word.
func (t Token) Encode() (string, error) {
	var b cryptobyte.Builder
	b.AddBytes(t.Secret)
	b.AddUint48(uint64(t.Expires.Unix()))
	b.AddUint16LengthPrefixed(func(b *cryptobyte.Builder) { b.AddBytes([]byte(t.Room)) })
	t.addFields(&b)
	raw, err := b.Bytes()
	token := tokenPrefix + base64.RawURLEncoding.EncodeToString(append(raw, checksum(raw)...))
	if err != nil || len(token) > maxToken {
		return "", errors.New("the room's name and addresses are too long for an invite")
	}
	return token, nil
}

func (t Token) addFields(b *cryptobyte.Builder) {
	add := func(field uint8, value string) {
		b.AddUint8(field)
		b.AddUint16LengthPrefixed(func(b *cryptobyte.Builder) { b.AddBytes([]byte(value)) })
	}
	for _, addr := range t.Addrs {
		add(addressField, addr)
	}
	if t.View {
		add(viewField, "")
	}
	if t.Folder {
		add(folderField, "")
	}
	if t.Relay != "" {
		add(relayField, string(t.MeetingKey)+t.Relay)
	}
	if t.Gate.Key != nil {
		add(gateField, string(t.Gate.Key)+strings.Join(t.Gate.Addrs, ","))
	}
	if t.origins != nil {
		add(originsField, string(t.origins))
	}
}

// ParseToken reads what Encode returns. White space in it, as from a wrapped line, is ignored.
func ParseToken(token string) (Token, error) {
	token = strings.Join(strings.Fields(token), "")
	prefix := token[:min(len(token), len(tokenPrefix))]
	if prefix != tokenPrefix && prefix != secondPrefix && prefix != firstPrefix {
		if rest, ours := strings.CutPrefix(token, tokenFamily); ours && len(rest) > 1 && '4' <= rest[0] && rest[0] <= '9' {
			return Token{}, errNewerToken
		}
		return Token{}, errors.New("not an invite: one starts with " + tokenPrefix)
	}
	raw, err := base64.RawURLEncoding.DecodeString(token[len(tokenPrefix):])
	end := len(raw) - checksumBytes
	if err != nil || len(token) > maxToken || end < 0 || !bytes.Equal(raw[end:], checksum(raw[:end])) {
		return Token{}, errDamagedToken
	}
	var (
		t       Token
		expires uint64
		field   cryptobyte.String
		s       = cryptobyte.String(raw[:end])
	)
	if !s.ReadBytes(&t.Secret, InviteSecretBytes) || !s.ReadUint48(&expires) || !s.ReadUint16LengthPrefixed(&field) {
		return Token{}, errDamagedToken
	}
	t.Room, t.Expires = string(field), time.Unix(int64(expires), 0)
	if prefix == firstPrefix {
		err = t.readAddresses(s)
	} else {
		err = t.readFields(s)
	}
	if err != nil {
		return Token{}, err
	}
	return t, nil
}

func (t *Token) readAddresses(s cryptobyte.String) error {
	for !s.Empty() {
		var addr cryptobyte.String
		if !s.ReadUint8LengthPrefixed(&addr) {
			return errDamagedToken
		}
		t.Addrs = append(t.Addrs, string(addr))
	}
	return nil
}

func (t *Token) readFields(s cryptobyte.String) error {
	for !s.Empty() {
		var field uint8
		var value cryptobyte.String
		switch {
		case !s.ReadUint8(&field) || !s.ReadUint16LengthPrefixed(&value):
			return errDamagedToken
		case field == addressField:
			t.Addrs = append(t.Addrs, string(value))
		case field == viewField:
			t.View = true
		case field == folderField:
			t.Folder = true
		case field == relayField:
			if !value.ReadBytes(&t.MeetingKey, MeetingKeyBytes) || value.Empty() {
				return errDamagedToken
			}
			t.Relay = string(value)
		case field == gateField:
			if !value.ReadBytes(&t.Gate.Key, GateKeyBytes) || value.Empty() {
				return errDamagedToken
			}
			t.Gate.Addrs = strings.Split(string(value), ",")
		case field == originsField && !value.Empty():
			t.origins = value
		case field < firstOptionalField:
			return errNewerToken
		}
	}
	return nil
}

func checksum(raw []byte) []byte { return hash("token", raw)[:checksumBytes] }

// The end of a secret is a hash of its random part and the room's identity.
const randomSecretBytes = 12

// NewInviteSecret draws the secret of an invite to the room with this mark.
func NewInviteSecret(mark string) []byte {
	secret := make([]byte, randomSecretBytes)
	rand.Read(secret)
	return append(secret, roomTag(secret, mark)...)
}

// Names reports whether the token claims to be for the room with this mark. Anyone can make that claim.
func (t Token) Names(mark string) bool {
	return len(t.Secret) == InviteSecretBytes && bytes.Equal(t.Secret[randomSecretBytes:], roomTag(t.Secret[:randomSecretBytes], mark))
}

func roomTag(random []byte, mark string) []byte {
	return hash("room tag", random, []byte(mark))[:InviteSecretBytes-randomSecretBytes]
}

const originBytes, maxOrigins = 4, 3

// SetOrigins lets a clone know the token for its own. Only hashes under the Secret are carried.
func (t *Token) SetOrigins(origins []string) {
	t.origins = nil
	for _, origin := range origins[:min(len(origins), maxOrigins)] {
		t.origins = append(t.origins, t.originTag(origin)...)
	}
}

// HasOrigin reports whether SetOrigins was given this one. Anyone who knows an origin can make that claim.
func (t Token) HasOrigin(origin string) bool {
	for tag := range slices.Chunk(t.origins, originBytes) {
		if bytes.Equal(tag, t.originTag(origin)) {
			return true
		}
	}
	return false
}

func (t Token) originTag(origin string) []byte {
	return hash("origin", t.Secret, []byte(origin))[:originBytes]
}
