package wire

import (
	"encoding/base64"
	"errors"
	"reflect"
	"strings"
	"testing"
)

// sampleToken as the first release made it, and for a viewer as the second did.
const recordedFirstToken = "esbt1_BQUFBQUFBQUFBQUFBQUFBQAAa0nSAAAFbm90ZXMOMTkyLjAuMi4xOjQwMDASWzIwMDE6ZGI4OjoxXTo0MDAwNhRy"
const recordedViewToken = "esbt2_BQUFBQUFBQUFBQUFBQUFBQAAa0nSAAAFbm90ZXMBAA4xOTIuMC4yLjE6NDAwMAEAElsyMDAxOmRiODo6MV06NDAwMAIAACg7cQ"

func sealed(prefix string, raw []byte) string {
	return prefix + base64.RawURLEncoding.EncodeToString(append(raw[:len(raw):len(raw)], checksum(raw)...))
}

func unsealed(token string) []byte {
	raw, _ := base64.RawURLEncoding.DecodeString(token[len(tokenPrefix):])
	return raw[:len(raw)-checksumBytes]
}

func TestATokenSkipsOptionalFieldsAndRefusesOthers(t *testing.T) {
	want := sampleToken
	want.View = true
	if got, err := want.Encode(); got != tokenPrefix+strings.TrimPrefix(recordedViewToken, secondPrefix) {
		t.Fatalf("written as %s, %v", got, err)
	}
	for more, wantErr := range map[string]error{"": nil, "\x80\x00\x01x": nil, "\x7f\x00\x01x": errNewerToken, "\x01\x00\x09x": errDamagedToken} {
		got, err := ParseToken(sealed(secondPrefix, append(unsealed(recordedViewToken), more...)))
		if !errors.Is(err, wantErr) || err == nil && !reflect.DeepEqual(got, want) {
			t.Errorf("with %q: %+v, %v", more, got, err)
		}
	}
}

func TestTheFirstReleasesTokenIsStillRead(t *testing.T) {
	if got, err := ParseToken(recordedFirstToken); !reflect.DeepEqual(got, sampleToken) {
		t.Errorf("read as %+v, %v", got, err)
	}
}

func TestAnInviteNamesItsRoomOnly(t *testing.T) {
	recorded := Token{Secret: []byte("twelve bytes\x87\x3b\x55\x80")}
	fresh := Token{Secret: NewInviteSecret("mine")}
	if !recorded.Names("mine") || !fresh.Names("mine") || fresh.Names("yours") || (Token{}).Names("") {
		t.Errorf("the tag is %q", roomTag([]byte("twelve bytes"), "mine"))
	}
}

// A room's ID is in every stored act.
func TestAFoundingsIDNeverChanges(t *testing.T) {
	if id := (Founding{"D", "M", true}).ID(); id != "1b739ef6ef6d74169c5a6162d3f0fe18" {
		t.Errorf("it is %s", id)
	}
}

// FuzzToken puts a true checksum on its input, or it would never get past that.
func FuzzToken(f *testing.F) {
	f.Add(unsealed(recordedFirstToken))
	f.Add(unsealed(recordedViewToken))
	relayed, _ := Token{Secret: sampleToken.Secret, Relay: "an address", MeetingKey: make([]byte, MeetingKeyBytes)}.Encode()
	f.Add(unsealed(relayed))
	f.Fuzz(func(t *testing.T, raw []byte) {
		for _, prefix := range []string{tokenPrefix, firstPrefix} {
			token, err := ParseToken(sealed(prefix, raw))
			if err != nil {
				continue
			}
			if again, err := token.Encode(); err == nil {
				if got, err := ParseToken(again); !reflect.DeepEqual(got, token) {
					t.Errorf("%+v became %+v, %v", token, got, err)
				}
			}
		}
	})
}

func TestATokenCarriesItsGateAndKnowsItsOrigins(t *testing.T) {
	made := Token{Room: "app", Secret: NewInviteSecret("mark"), Gate: Gate{make([]byte, GateKeyBytes), []string{"203.0.113.1:7", "[2001:db8::1]:8"}}}
	made.SetOrigins([]string{"first commit", "example.org/app"})
	text, err := made.Encode()
	if err != nil {
		t.Fatal(err)
	}
	read, err := ParseToken(text)
	if err != nil || !reflect.DeepEqual(read.Gate, made.Gate) {
		t.Errorf("the gate is %v: %v", read.Gate, err)
	}
	if !read.HasOrigin("first commit") || !read.HasOrigin("example.org/app") || read.HasOrigin("example.org/other") {
		t.Errorf("the origins are %x", read.origins)
	}
}
