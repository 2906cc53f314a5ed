package sqlite

import (
	"iter"
	"slices"
	"strings"
)

// constraintWords start the items of a CREATE TABLE that are not columns.
var constraintWords = []string{"CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN"}

// parseColumns returns the names in a CREATE TABLE. Each is the first word of an item
// in the outermost parentheses.
func parseColumns(sql string) []string {
	var names []string
	depth, startsItem := 0, false
	for token := range tokens(sql) {
		switch {
		case token == "(":
			depth++
			startsItem = depth == 1
		case token == ")":
			depth--
		case token == ",":
			startsItem = depth == 1
		case startsItem && slices.Contains(constraintWords, strings.ToUpper(token)):
			return names // no column comes after a constraint
		case startsItem:
			names = append(names, unquote(token))
			startsItem = false
		}
	}
	return names
}

const (
	sqlSpaces     = " \t\r\n\f"
	openingQuotes = "\"'`["
	closingQuotes = "\"'`]"
)

// tokens yields the words, quoted texts, parentheses and commas of SQL, without its comments.
func tokens(sql string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for {
			sql = strings.TrimLeft(sql, sqlSpaces)
			switch {
			case sql == "":
				return
			case strings.HasPrefix(sql, "--"):
				_, sql, _ = strings.Cut(sql, "\n")
			case strings.HasPrefix(sql, "/*"):
				_, sql, _ = strings.Cut(sql[2:], "*/")
			default:
				n := tokenLength(sql)
				if !yield(sql[:n]) {
					return
				}
				sql = sql[n:]
			}
		}
	}
}

func tokenLength(sql string) int {
	quote := strings.IndexByte(openingQuotes, sql[0])
	if quote < 0 {
		if n := strings.IndexAny(sql, sqlSpaces+openingQuotes+"(),-/"); n >= 0 {
			return max(n, 1)
		}
		return len(sql)
	}
	for i := 1; i < len(sql); i++ {
		if sql[i] != closingQuotes[quote] {
			continue
		}
		if i+1 == len(sql) || sql[i+1] != sql[i] {
			return i + 1
		}
		i++ // a doubled quote stands for itself
	}
	return len(sql)
}

func unquote(token string) string {
	quote := strings.IndexByte(openingQuotes, token[0])
	if quote < 0 {
		return token
	}
	closing := closingQuotes[quote : quote+1]
	return strings.ReplaceAll(strings.TrimSuffix(token[1:], closing), closing+closing, closing)
}
