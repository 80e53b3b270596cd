package project

import (
	"encoding/hex"
	"strings"
	"testing"
)

func TestARecordKeepsItsForm(t *testing.T) {
	// Five bytes of format and flags, a stamp, three hashes, five fields, and the last flags.
	recorded := "0101000000" + strings.Repeat("00", 4*8+3*32) + "01610161000000" + "01"
	data, _ := hex.DecodeString(recorded)
	f, err := DecodeFile(ID{}, data)
	if err != nil || !f.Have || !f.Written || f.Path != "a" || hex.EncodeToString(f.Encode()) != recorded {
		t.Errorf("%+v, %v", f, err)
	}
}

func TestARecordKeepsWhenItCameAndItsOldNames(t *testing.T) {
	recorded := "0101000000" + strings.Repeat("00", 4*8+3*32) + "01610161000000" + "80" + "0000000000000001" +
		"00" + "00" + "20" + strings.Repeat("04", 32) + "01" + "0162" + "0000000000000002" + "00" + "20" + strings.Repeat("03", 32) + "01"
	data, _ := hex.DecodeString(recorded)
	f, err := DecodeFile(ID{}, data)
	if err != nil || f.Came != 1 || f.Origin.Last[0] != 4 || !f.oldName("b").Followed || f.oldName("b").Since != 2 || hex.EncodeToString(f.Encode()) != recorded {
		t.Errorf("%+v, %v", f, err)
	}
	for end := len(data) - 1; data[end] != 0x80; end-- {
		if _, err := DecodeFile(ID{}, data[:end]); err == nil {
			t.Errorf("the first %d bytes of %d pass for a record", end, len(data))
		}
	}
}

func TestARecordKeepsItsSpelling(t *testing.T) {
	recorded := "0101000000" + strings.Repeat("00", 4*8+3*32) + "01610161000000" + "00" + "0000000000000001" + "0000000000000002" + hex.EncodeToString([]byte("utf-8 \r\n"))
	data, _ := hex.DecodeString(recorded)
	f, err := DecodeFile(ID{}, data)
	if err != nil || f.Spelling.Format.LineEnd != "\r\n" || f.Spelling.Followed != 2 || hex.EncodeToString(f.Encode()) != recorded {
		t.Errorf("%+v, %v", f, err)
	}
}
