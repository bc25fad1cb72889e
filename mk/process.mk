# GNU time measures the peak memory of dyno process.
TEST_PACKAGES += time
