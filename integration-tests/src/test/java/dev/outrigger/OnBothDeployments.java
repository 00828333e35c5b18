package dev.outrigger;

import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** The tests of a subclass run once in process, and once through a sidecar. */
@ParameterizedClass
@EnumSource(Deployment.class)
@Timeout(300)
abstract class OnBothDeployments {
  @Parameter Deployment deployment;
}
