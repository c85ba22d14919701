/* Every decoder. The command, the blocks and the Monte Carlo runner all learn of them here. */
#include "rules/rule.h"

extern const dfrc_rule dfrc_joint, dfrc_disjoint, dfrc_source_only, dfrc_tag_only,
    dfrc_non_iterative, dfrc_iterative, dfrc_relaxed, dfrc_exhaustive, dfrc_asce, dfrc_r_asce,
    dfrc_tracking, dfrc_learning, dfrc_perfect_csi, dfrc_known_support;

static const dfrc_rule *const RULES[] = {
    &dfrc_joint,     &dfrc_disjoint,    &dfrc_source_only,   &dfrc_tag_only, &dfrc_non_iterative,
    &dfrc_iterative, &dfrc_relaxed,     &dfrc_exhaustive,    &dfrc_asce,     &dfrc_r_asce,
    &dfrc_tracking,  &dfrc_perfect_csi, &dfrc_known_support, &dfrc_learning,
};

const dfrc_decoder_kind *dfrc_decoder_kind_at(int index) {
    return index >= 0 && index < COUNT_OF(RULES) ? &RULES[index]->kind : NULL;
}

const char *dfrc_decoder_default_name(const dfrc_link *link) {
    return (link->spec.scheme == DFRC_PILOT_FREE ? &dfrc_joint : &dfrc_iterative)->kind.name;
}

static const dfrc_rule *list_choices(unsigned traits, dfrc_error *error) {
    for (int i = 0, listed = 0; i < COUNT_OF(RULES); i++)
        if ((RULES[i]->kind.traits & traits) == traits)
            dfrc_append_error(error, "%s %s", listed++ ? "," : "; use one of", RULES[i]->kind.name);
    return NULL;
}

const dfrc_rule *dfrc_rule_find(const dfrc_link *link, const char *name, dfrc_penalty penalty,
                                dfrc_error *error) {
    const bool aided = link->spec.scheme == DFRC_PILOT_AIDED;
    const unsigned fits = aided ? DFRC_FITS_PILOT_AIDED : DFRC_FITS_PILOT_FREE;
    for (int i = 0; i < COUNT_OF(RULES); i++) {
        if (strcmp(name, RULES[i]->kind.name) != 0)
            continue;
        if (!(RULES[i]->kind.traits & fits)) {
            dfrc_set_error(error, "decoder '%s' does not fit a pilot-%s link", name,
                           aided ? "aided" : "free");
            return list_choices(fits, error);
        }
        if (penalty == DFRC_L1 && !(RULES[i]->kind.traits & DFRC_TAKES_L1)) {
            dfrc_set_error(error, "decoder '%s' has no l1 form", name);
            return list_choices(fits | DFRC_TAKES_L1, error);
        }
        return RULES[i];
    }
    dfrc_set_error(error, "there is no decoder '%.40s'", name);
    return list_choices(fits, error);
}
