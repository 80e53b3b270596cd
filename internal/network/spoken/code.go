// Package spoken trades a code that can be said aloud, such as 7-maple-otter, for an invite.
//
// The number is public: the code's maker and its taker find each other by it, on the LAN and at a relay. The words
// are the password of a PAKE between their two peer IDs. So whoever listens or relays gets nothing to try words
// against, and whoever plays either side gets one guess. Both sides use a host of their own, which knows no room.
package spoken

import (
	"crypto/rand"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Life is the longest that a code lasts.
const Life = 10 * time.Minute

const maxNumber = 999

// PartsOfACode is how many Parts a whole one has.
const PartsOfACode = 3

// Code is a number and two words.
type Code struct {
	number int
	words  [2]string
}

func newCode(highest int) Code {
	draw := func(below int) int {
		n, _ := rand.Int(rand.Reader, big.NewInt(int64(below))) // the system's generator does not fail
		return int(n.Int64())
	}
	list := words()
	return Code{1 + draw(highest), [2]string{list[draw(len(list))], list[draw(len(list))]}}
}

// Parts splits what may be a code at its dashes or spaces. It returns nil for anything else, such as an invite's token.
func Parts(s string) []string {
	parts := strings.FieldsFunc(strings.ToLower(s), func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Pd, r) })
	if len(parts) == 0 || parts[0][0] < '0' || parts[0][0] > '9' {
		return nil
	}
	return parts
}

// Parse reads a code in any case. It refuses a word that no code has, so that a slip of the finger costs no guess.
func Parse(s string) (Code, error) {
	errShape := errors.New("a code is a number and two words, such as 7-maple-otter")
	parts := Parts(s)
	if len(parts) != PartsOfACode {
		return Code{}, errShape
	}
	number, err := strconv.Atoi(parts[0])
	if err != nil || number < 1 || number > maxNumber {
		return Code{}, errShape
	}
	for _, word := range parts[1:] {
		if !slices.Contains(words(), word) {
			return Code{}, fmt.Errorf("no code has the word %.20q: check its spelling. The code has not been tried, and still works", word)
		}
	}
	return Code{number, [2]string(parts[1:])}, nil
}

func (c Code) String() string { return fmt.Sprintf("%d-%s-%s", c.number, c.words[0], c.words[1]) }

// Number is the part that is no secret.
func (c Code) Number() int { return c.number }

// place stands where a room's ID would, on the LAN and at a relay. No room's name has a control character.
func (c Code) place() wire.Room { return wire.RoomID(fmt.Sprint("\x00code ", c.number)) }
