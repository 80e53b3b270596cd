package wire

import (
	"encoding/hex"
	"reflect"
	"testing"
)

func TestEditorsKeepTheirFormat(t *testing.T) {
	const fixture = "80" + "01" + "00000002" + "0003616461" + "07000000000000000000000000000000" + "0005" + "0001010000"
	u := Update{Editors: []Editor{{ID: 2, Name: "ada", Place: [16]byte{7}, Cursors: []byte{0, 1, 1, 0, 0}}}}
	data, err := u.Bytes()
	if err != nil || hex.EncodeToString(data[updateIDBytes:]) != fixture {
		t.Fatalf("encoded as %x: %v", data, err)
	}
	if got, err := ParseUpdate(data); err != nil || !reflect.DeepEqual(got, u) {
		t.Errorf("decoded as %+v: %v", got, err)
	}
	tooMany, _ := Update{Editors: make([]Editor, MaxEditors+1)}.Bytes()
	for _, bad := range [][]byte{data[:len(data)-1], tooMany} {
		if _, err := ParseUpdate(bad); err == nil {
			t.Errorf("%x is accepted", bad)
		}
	}
}
