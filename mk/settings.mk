# libconfig judges our parser of settings in a test. The programs do not link it.
TEST_PACKAGES += libconfig-dev
$(BUILD)/tests/config/test_grammar: private LIBRARIES += libconfig
