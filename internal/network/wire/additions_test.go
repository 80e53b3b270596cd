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

func TestAnAudienceHasItsRecordedForm(t *testing.T) {
	const recorded = "\x04\x00\x00\x00\x00\x00\x00\x00\x07\x00\x00\x00\x00\x00\x09\x20" + "\x00\x0e\x00\x00\x00\x00\x00\x00\x00\x08\x02vi\x02ff"
	u := Update{Sender: 7, Stamp: 9, Audience: []Watcher{{8, "vi", "ff"}}}
	if got, err := u.Bytes(); string(got) != recorded {
		t.Errorf("written as %q, %v", got, err)
	}
	if got, err := ParseUpdate([]byte(recorded)); !reflect.DeepEqual(got, u) {
		t.Errorf("read as %+v, %v", got, err)
	}
	u.Audience = make([]Watcher, MaxAudience+1)
	tooMany, _ := u.Bytes()
	if _, err := ParseUpdate(tooMany); !errors.Is(err, ErrMalformed) {
		t.Errorf("too many viewers: %v", err)
	}
}

func TestAFoldersMessagesHaveTheirRecordedForm(t *testing.T) {
	const recorded = "\x04\x00\x00\x00\x00\x00\x00\x00\x07\x00\x00\x00\x00\x00\x09\x40" + "the delta's doc.the cursor's doc\x00\x04note"
	u := Update{Sender: 7, Stamp: 9, Doc: [16]byte([]byte("the delta's doc.")), Place: [16]byte([]byte("the cursor's doc")), Note: []byte("note")}
	if got, err := u.Bytes(); string(got) != recorded {
		t.Errorf("written as %q, %v", got, err)
	}
	if got, err := ParseUpdate([]byte(recorded)); !reflect.DeepEqual(got, u) {
		t.Errorf("read as %+v, %v", got, err)
	}
	got := Encode(Verdict{Standing: OtherKind, About: &About{Mark: "M", Folder: true, Undecided: true}}).Body
	if string(got) != `{"standing":"other-kind","about":{"id":"","mark":"M","folder":true,"undecided":true}}` {
		t.Errorf("written as %s", got)
	}
}

const recordedVerdict = `{"standing":"guest","view":true,"about":{"id":"I","mark":"M","second":true,"viewer":true,"text":true,"members":2,` +
	`"names":["cy"],"founding":{"founder":"D","mark":"M","carried":true}},"hears":true}`

func TestAVerdictHasItsRecordedFormAndFitsAStrangersFrame(t *testing.T) {
	about := About{ID: "I", Mark: "M", Second: true, Viewer: true, Text: true, Members: 2, Names: []string{"cy"}, Founding: Founding{"D", "M", true}}
	v := Verdict{Standing: Guest, View: true, About: &about, Hears: true}
	if got := Encode(v).Body; string(got) != recordedVerdict {
		t.Errorf("written as %s", got)
	}
	longest := strings.Repeat("<", MaxMark) // JSON spells < in six bytes
	about.ID, about.Mark, about.Founding = longest, longest, Founding{longest, longest, true}
	about.Names = strings.Fields(strings.Repeat(strings.Repeat("<", MaxName)+" ", MaxNames))
	v.InviteProof = make([]byte, 32)
	if size := len(Encode(v).Body); size > MaxStrangerFrame-256 {
		t.Errorf("the largest verdict has %d bytes, which leaves none for its flags", size)
	}
}

// A room's ID is in every stored act.
func TestAFoundingsIDNeverChanges(t *testing.T) {
	if id := (Founding{"D", "M", true}).ID(); id != "1b739ef6ef6d74169c5a6162d3f0fe18" {
		t.Errorf("it is %s", id)
	}
}

func FuzzVerdict(f *testing.F) {
	f.Add([]byte(recordedVerdict))
	f.Fuzz(func(t *testing.T, data []byte) {
		v, err := Decode[Verdict](Frame{KindVerdict, data})
		if err == nil && v.About != nil && (v.About.Mark == "" || len(v.About.Names) > MaxNames || v.About.Members < 0) {
			t.Errorf("accepted %+v", v.About)
		}
	})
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
