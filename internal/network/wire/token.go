package wire

import (
	"bytes"
	"encoding/base64"
	"errors"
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
}

// InviteSecretBytes is the length of an invite's secret.
const InviteSecretBytes = 16

const (
	tokenFamily   = "esbt"
	tokenPrefix   = tokenFamily + "1_"
	checksumBytes = 3
	maxToken      = 8 << 10
)

// Command returns the line that joins with this token.
func (t Token) Command() (string, error) {
	token, err := t.Encode()
	if err != nil {
		return "", err
	}
	return "esbt-edit --join " + token, nil
}

// Encode returns the token as one word.
func (t Token) Encode() (string, error) {
	var b cryptobyte.Builder
	b.AddBytes(t.Secret)
	b.AddUint48(uint64(t.Expires.Unix()))
	b.AddUint16LengthPrefixed(func(b *cryptobyte.Builder) { b.AddBytes([]byte(t.Room)) })
	for _, addr := range t.Addrs {
		b.AddUint8LengthPrefixed(func(b *cryptobyte.Builder) { b.AddBytes([]byte(addr)) })
	}
	raw, err := b.Bytes()
	token := tokenPrefix + base64.RawURLEncoding.EncodeToString(append(raw, checksum(raw)...))
	if err != nil || len(token) > maxToken {
		return "", errors.New("the room's name and addresses are too long for an invite")
	}
	return token, nil
}

// ParseToken reads the last word of a Command. White space in it, as from a wrapped line, is ignored.
func ParseToken(token string) (Token, error) {
	token = strings.Join(strings.Fields(token), "")
	encoded, ok := strings.CutPrefix(token, tokenPrefix)
	if !ok {
		if rest, ours := strings.CutPrefix(token, tokenFamily); ours && len(rest) > 1 && '2' <= rest[0] && rest[0] <= '9' {
			return Token{}, errors.New("the invite was made by a newer esbt-edit: upgrade this one")
		}
		return Token{}, errors.New("not an invite: one starts with " + tokenPrefix)
	}
	damaged := errors.New("the invite is damaged or cut short: copy the whole line again")
	raw, err := base64.RawURLEncoding.DecodeString(encoded)
	end := len(raw) - checksumBytes
	if err != nil || len(token) > maxToken || end < 0 || !bytes.Equal(raw[end:], checksum(raw[:end])) {
		return Token{}, damaged
	}
	var (
		t       Token
		expires uint64
		field   cryptobyte.String
		s       = cryptobyte.String(raw[:end])
	)
	if !s.ReadBytes(&t.Secret, InviteSecretBytes) || !s.ReadUint48(&expires) || !s.ReadUint16LengthPrefixed(&field) {
		return Token{}, damaged
	}
	t.Room, t.Expires = string(field), time.Unix(int64(expires), 0)
	for !s.Empty() {
		if !s.ReadUint8LengthPrefixed(&field) {
			return Token{}, damaged
		}
		t.Addrs = append(t.Addrs, string(field))
	}
	return t, nil
}

func checksum(raw []byte) []byte { return hash("token", raw)[:checksumBytes] }
