package folder

import (
	"bytes"
	"slices"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
)

// contentCause judges a file by its bytes.
func (m *memory) contentCause(path string, raw []byte) Cause {
	_, name := split(path)
	switch {
	case bytes.HasPrefix(raw, []byte("version https://git-lfs.github.com/spec/")), bytes.HasPrefix(raw, []byte("\x00GITCRYPT\x00")):
		return StandIn
	case fold(name) == "head" && gitHead().Match(raw): // it would make its folder a repository
		return VersionControl
	case HasKey(raw) && !has(m.Shared, path):
		return Secret
	}
	return 0
}

// KeyWords are in the first line of every private key's block.
const KeyWords = "PRIVATE KEY"

const (
	keyHeader = `-----BEGIN [A-Z0-9 ]*PRIVATE KEY( BLOCK)?-----`
	// keyOpening adds what may stand before the body, also when a key is quoted or escaped.
	keyOpening = keyHeader + `(\s|\\+[nr]|[>#"'+,])+`
)

var (
	gitHead = lazy.Regexp(`\A(ref:\s*refs/|[0-9a-fA-F]{40})`)
	// keyFile begins as a key. keyBlock has a full line of body, which an example seldom has. As one pattern they are far slower.
	keyFile  = lazy.Regexp(`\A\x{FEFF}?\s*` + keyHeader)
	keyBlock = lazy.Regexp(keyOpening + `(\S+: .*\s+)*[A-Za-z0-9+/]{60}`)
	// keyStart stops before the first secret byte.
	keyStart = lazy.Regexp(keyOpening + `[A-Za-z0-9+/:-]{8}`)
)

// KeysBegun counts the private keys in a text, however little of their bodies it has.
func KeysBegun(raw []byte) int { return len(keyStart().FindAllIndex(raw, -1)) }

// HasKey reports whether a file is a private key, or has one's block anywhere in it.
func HasKey(raw []byte) bool {
	if bytes.HasPrefix(raw, []byte("\xFF\xFE")) || bytes.HasPrefix(raw, []byte("\xFE\xFF")) { // a block is ASCII
		raw = bytes.ReplaceAll(raw[2:], []byte{0}, nil)
	}
	return isBinaryKey(raw) || bytes.Contains(raw, []byte(KeyWords)) && (keyFile().Match(raw) || keyBlock().Match(raw))
}

// binaryKeyShapes are the fields that follow the version in PKCS #8, in an RSA key and in an elliptic one.
var binaryKeyShapes = [][]asn1.Tag{{asn1.SEQUENCE, asn1.OCTET_STRING}, slices.Repeat([]asn1.Tag{asn1.INTEGER}, 8), {asn1.OCTET_STRING}}

// isBinaryKey goes by the shape of the DER alone, since parsing a peer's huge key could take minutes.
func isBinaryKey(raw cryptobyte.String) bool {
	var key cryptobyte.String
	var version int
	if !raw.ReadASN1(&key, asn1.SEQUENCE) || !raw.Empty() || !key.ReadASN1Integer(&version) || version != 0 && version != 1 {
		return false
	}
	return slices.ContainsFunc(binaryKeyShapes, func(shape []asn1.Tag) bool {
		fields := key
		return !slices.ContainsFunc(shape, func(tag asn1.Tag) bool { return !fields.SkipASN1(tag) })
	})
}
