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
	if string(got) != `{"standing":"other-kind","about":{"mark":"M","folder":true,"undecided":true}}` {
		t.Errorf("written as %s", got)
	}
}

const recordedVerdict = `{"standing":"guest","view":true,"about":{"mark":"M","marks":["F"],"second":true,"viewer":true,"text":true,"invites":true,` +
	`"members":2,"removals":1,"names":["cy"],"root":{"device":"D","mark":"F"}},"removed":["X"]}`

func TestAVerdictHasItsRecordedFormAndFitsAStrangersFrame(t *testing.T) {
	about := About{
		Mark: "M", Marks: []string{"F"}, Second: true, Viewer: true, Text: true, Invites: true,
		Members: 2, Removals: 1, Names: []string{"cy"}, Root: Copy{"D", "F"},
	}
	v := Verdict{Standing: Guest, View: true, About: &about, Removed: []string{"X"}}
	if got := Encode(v).Body; string(got) != recordedVerdict {
		t.Errorf("written as %s", got)
	}
	repeat := func(count int, s string, length int) []string {
		return strings.Fields(strings.Repeat(strings.Repeat(s, length)+" ", count))
	}
	about.Marks, about.Names = repeat(MaxMarks, "M", MaxMark), repeat(MaxNames, "<", MaxName) // JSON spells < in six bytes
	about.Folder, about.Undecided = true, true
	v.Removed, v.InviteProof = repeat(MaxRemoved, "f", 24), make([]byte, 32)
	about.Removes, v.Hears = repeat(MaxRemoves, "f", stubBytes), true
	v.CutOff = CutOff{Removed: v.Removed[0], Devices: v.Removed, Says: v.Removed[0]}
	if size := len(Encode(v.Fitted()).Body); size > MaxStrangerFrame {
		t.Errorf("the largest verdict has %d bytes", size)
	}
}

const recordedRefusal = `{"standing":"own-room","about":{"mark":"M","removes":["0000-1111"]},"hears":true,` +
	`"cutOff":{"removed":"0000-1111-2222-3333-4444","devices":["5555-6666-7777-8888-9999"],"says":"aaaa-bbbb-cccc-dddd-eeee"}}`

func TestARefusalHasItsRecordedForm(t *testing.T) {
	v, err := Decode[Verdict](Frame{KindVerdict, []byte(recordedRefusal)})
	if err != nil || string(Encode(v).Body) != recordedRefusal || v.Standing != OwnRoom || !v.About.HasRemoved(v.CutOff.Removed) {
		t.Errorf("read as %+v, %v", v, err)
	}
	if _, err := Decode[Verdict](Frame{KindVerdict, []byte(strings.Replace(recordedRefusal, "aaaa", "zzzz", 1))}); !errors.Is(err, ErrMalformed) {
		t.Errorf("a bad fingerprint: %v", err)
	}
}

func FuzzVerdict(f *testing.F) {
	f.Add([]byte(recordedRefusal))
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
